"""How `ucb-merged` chooses its folds, and what it leaves alone."""

import numpy as np
import pytest

import ucbopt
from ucbopt.methods import gap

from helpers import one_item
from running import run_method

PROBLEM = ucbopt.Problem.from_dict(one_item())
ROWS = 10 * np.random.default_rng(0).beta(5, 3, 200)


def solve(rows, method="ucb-merged", problem=PROBLEM, **options):
    return ucbopt.solve(problem, rows, method, solver="highs", **options)


@pytest.mark.parametrize(("size", "folds"), [(3, 3), (99, 5), (100, 8)])
def test_the_number_of_rows_alone_sets_the_folds(size, folds):
    assert solve(ROWS[:size]).folds == folds


def test_up_to_eight_folds_may_be_asked_for():
    assert solve(ROWS[:40], folds=8).folds == 8
    with pytest.raises(ucbopt.InputError, match="from 1 to 8"):
        solve(ROWS, folds=9)


def test_five_folds_give_the_decision_of_ucb_hedged_and_a_tighter_bound():
    merged, hedged = solve(ROWS, folds=5), solve(ROWS, "ucb-hedged")
    assert merged.decision == hedged.decision
    assert merged.bound < hedged.bound


def test_with_integers_or_two_folds_it_is_ucb_hedged():
    whole = ucbopt.Problem.from_dict(
        one_item(decisions={"x": {"min": 0, "max": 10, "integer": True}})
    )
    for options in ({"problem": whole}, {"folds": 2}):
        merged, hedged = solve(ROWS, **options), solve(ROWS, "ucb-hedged", **options)
        assert (merged.decision, merged.bound) == (hedged.decision, hedged.bound)


def test_the_gap_has_enough_draws_for_each_of_eight_folds(monkeypatch):
    """The largest of B draws is passed with the chance 1 / (B + 1), which must be 0.05 / 9."""
    counts, honest = {}, gap._dirichlet

    def counting(size, seen, draws, seed):
        counts[seen] = draws
        return honest(size, seen, draws, seed)

    monkeypatch.setattr(gap, "_dirichlet", counting)
    solve(ROWS, gap=True)
    assert counts == {range(0): 119} | {range(k, k + 25): 179 for k in range(0, 200, 25)}
    with pytest.raises(ucbopt.InputError, match=r"at most 0\.99925"):
        solve(ROWS, gap=True, confidence=0.9995)


def test_its_gap_moves_no_other_bound_of_a_study():
    rows, levels = ROWS[:, None], np.array([0.5, 0.95])
    answers = [
        run_method(name, PROBLEM.compiled.engine, rows[None], levels, "highs")
        for name in ("ucb-merged", "ucb-hedged")
    ]
    both = gap.brackets(PROBLEM.compiled.engine, rows, answers, 0, levels, [1])
    alone = gap.brackets(PROBLEM.compiled.engine, rows, answers[1:], 0, levels, [1])
    assert both.optimum.tolist() == alone.optimum.tolist()
    assert both.gaps[1].tolist() == alone.gaps[0].tolist()
