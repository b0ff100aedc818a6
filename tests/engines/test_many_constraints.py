"""The first stage's constraints are stored by their entries, so there may be very many."""

import numpy as np
import pytest

import ucbopt
from ucbopt.base.sparse_rows import SparseRows


def chain(count, constraints, **limits):
    return {
        "sets": {"s": {"from": 1, "to": count}},
        "decisions": {"x": {"over": "s", "min": 0, **limits}},
        "uncertain": {"d": {"min": 0, "max": 100}},
        "constraints": constraints,
        "minimize": "sum(x[i] for i in s) + max(d - x[1], 0)/2",
    }


def test_five_thousand_decisions_with_as_many_constraints():
    model = chain(5000, ["x[i] + x[i - 1] >= 2 for i in s if i > 1", "x[1] >= 2"], max=9)
    result = ucbopt.solve(ucbopt.Problem.from_dict(model), [[10.0], [30.0]], method="saa")
    # Each of 2,500 pairs needs 2. More of x[1] saves less than it costs.
    assert result.objective == pytest.approx(5000 + (20 - 2) / 2)


@pytest.mark.parametrize(("step", "anchor"), [("x[i] - x[i - 1]", 1), ("x[i - 1] - x[i]", 300)])
def test_a_limit_is_passed_along_a_chain(step, anchor):
    model = chain(300, [f"{step} <= 3 for i in s if i > 1", f"x[{anchor}] <= 40"])
    space = ucbopt.Problem.from_dict(model).compiled.linear.space
    assert space.upper * space.unit == pytest.approx(40 + 3 * np.abs(np.arange(1, 301) - anchor))


def test_a_conflict_is_found_among_many_constraints():
    harmless = "x[i] + x[i - 1] <= 15 for i in s if i > 1"
    model = chain(1000, [harmless, "x[5] - x[700] >= 1", "x[700] - x[5] >= 1"], max=9)
    with pytest.raises(ucbopt.InputError, match="feasible set is empty") as refusal:
        ucbopt.Problem.from_dict(model)
    assert "x[5] - x[700] >= 1" in str(refusal.value)
    assert "x[700] - x[5] >= 1" in str(refusal.value)
    assert "<= 15" not in str(refusal.value)


@pytest.mark.parametrize("shape", [(0, 3), (1, 1), (7, 5), (4, 9)])
def test_sparse_rows_agree_with_numpy(shape):
    generator = np.random.default_rng(0)
    dense = generator.normal(size=shape) * (generator.random(shape) < 0.3)
    matrix, x = SparseRows.of(dense), generator.normal(size=(2, 3, shape[1]))
    is_kept = generator.random(shape[0]) < 0.5
    assert matrix.times(x) == pytest.approx(x @ dense.T)
    assert (matrix.transposed.dense() == dense.T).all()
    assert (matrix.among(is_kept).above(matrix).dense() == np.vstack([dense[is_kept], dense])).all()
    assert (matrix.columns_with(matrix.value > 0) == (dense > 0).any(axis=0)).all()
