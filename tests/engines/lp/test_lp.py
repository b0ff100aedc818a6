import tempfile

import numpy as np
import pulp
import pytest
from scipy.optimize import linprog

import ucbopt
from ucbopt.engines import lp

from helpers import BAKERY, SALES, seeds


def program(floor, upper, cost=1, integer=False):
    builder = lp.Builder(np.size(floor))
    x = builder.columns(1, cost, 0, upper, integer)
    builder.rows((x, 3), lower=np.reshape(floor, (-1, 1)))
    return builder.build()


@pytest.fixture(params=["cbc", "highs"])
def solver(request):
    return request.param


def test_side_by_side_programs_keep_full_precision(solver):
    found = lp.solve(program(np.arange(1, 8001), np.inf), solver)
    assert found.x[:, 0] == pytest.approx(np.arange(1, 8001) / 3, rel=1e-13)
    assert found.row_dual == pytest.approx(1 / 3, rel=1e-13)


@pytest.mark.parametrize(
    ("bad", "status"),
    [
        (program([1, 9], 1), lp.Status.INFEASIBLE),
        (program(1, 0.9, integer=True), lp.Status.INFEASIBLE),
        (program(1, np.inf, cost=-1), lp.Status.UNBOUNDED),
    ],
)
def test_a_failed_solve_raises_and_leaves_no_files(solver, bad, status, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(lp.NotOptimalError) as failure:
        lp.solve(bad, solver)
    assert failure.value.status is status
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", seeds(5))
def test_the_estimate_finds_ordinary_optima(seed):
    rng = np.random.default_rng(seed)
    cost, rows = rng.normal(size=(20, 4)), rng.normal(size=(20, 7, 4))
    ceiling = np.where(rng.random((20, 6)) < 0.2, np.inf, rng.random((20, 6)))
    builder = lp.Builder(20)
    x = builder.columns(4, cost, -2, 3)
    builder.rows((x, rows[:, :3]), upper=ceiling[:, :3])
    builder.rows((x, -rows[:, 3:6]), lower=-ceiling[:, 3:])
    builder.rows((x, rows[:, 6:]), lower=0, upper=0)
    for c, a, b, found in zip(cost, rows, ceiling, lp.estimate(builder.build()), strict=True):
        best = linprog(c, a[:6], np.minimum(b, 1e3), a[6:], [0], bounds=(-2, 3))
        assert found == pytest.approx(best.x, abs=1e-7)


@pytest.mark.parametrize("bad", [program([1, 9], 1), program(1, np.inf, cost=-1)])
def test_the_estimate_is_finite_where_there_is_no_optimum(bad):
    assert np.isfinite(lp.estimate(bad)).all()


def test_cbc_works_when_the_temporary_folder_has_a_space(tmp_path, monkeypatch):
    (tmp_path / "a b").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "a b"))
    assert lp.solve(program(6, 5), "cbc").x[0, 0] == 2


def test_ucb_goes_through_pulp_by_default_and_the_baselines_do_not(monkeypatch):
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", "/no/such/cbc")
    monkeypatch.setattr(pulp.COIN_CMD, "executable", lambda self, path: False)
    assert ucbopt.solve(BAKERY, SALES, "droa").guarantee == "finite-sample"
    with pytest.raises(ucbopt.SolveError, match=r"'bakery', method ucb: CBC did not run"):
        ucbopt.solve(BAKERY, SALES)
