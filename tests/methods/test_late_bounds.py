"""What a time limit leaves of a bound, by a clock that ticks at each point where work can end."""

from contextlib import suppress
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import ucbopt
from ucbopt import Problem, SolveError
from ucbopt.base import progress, stops, time_limit
from ucbopt.base.stops import Stop

from helpers import decision, draw, grid, tuned
from two_stage import balances, extensive_form

TICK = 0.02  # seconds
SPEC = balances(np.random.default_rng(0), 4)
ROWS = draw(SPEC, np.random.default_rng(1), 160)
# With these, even four quantities go through every proof of the worst case.
STAGED = {"tries_maxima": False, "few_corners": 1, "least_points_together": 10**6}


@pytest.fixture(autouse=True)
def ticks(monkeypatch):
    ticks = count()
    monkeypatch.setattr(time_limit, "time", SimpleNamespace(monotonic=lambda: TICK * next(ticks)))
    return ticks


def certified(problem, **options):
    plan = dict.fromkeys(SPEC["decisions"], 2)
    return ucbopt.certify(problem, ROWS, plan, shuffle=False, **options)


def stops_in(result):
    return {stop for stop in Stop if any(note.startswith(stop.value) for note in result.notes)}


def true_worst_case(x):
    return max(extensive_form(SPEC, [corner], x) for corner in grid(SPEC["uncertain"], 2))


@pytest.mark.parametrize("bound", ["gaffke", "hoeffding"])
def test_a_bound_that_is_cut_short_is_looser_and_says_so(bound):
    problem, met = tuned(SPEC, **STAGED), set()
    hurried = [certified(problem, bound=bound, time_limit=limit) for limit in (0.5, 1.5, 2.5, 3.2)]
    full = certified(problem, bound=bound)  # It must find nothing that the others left behind.
    assert full.worst_case == pytest.approx(true_worst_case(decision(full)))
    assert full.bound == certified(tuned(SPEC, **STAGED), bound=bound).bound
    for result in hurried:
        assert result.guarantee == "finite-sample"
        assert result.worst_case >= full.worst_case - 1e-6
        assert result.bound >= full.bound - 1e-6
        assert stops_in(result) or result.bound == pytest.approx(full.bound)
        met |= stops_in(result)
    assert met >= {Stop.ROWS, Stop.PROOF}


def test_the_betting_bound_is_given_in_full_or_not_at_all():
    full = certified(tuned(SPEC, **STAGED), bound="betting")
    with pytest.raises(SolveError, match="the time limit passed before there was a result"):
        certified(tuned(SPEC, **STAGED), bound="betting", time_limit=0.5)
    assert certified(tuned(SPEC, **STAGED), bound="betting", time_limit=99).bound == full.bound


@pytest.mark.parametrize("method", ["ucb", "ucb-merged", "ucb-tight", "ucb-betting"])
def test_a_decision_outlasts_its_bound(method, monkeypatch):
    """The planted fault is a worst case that never ends."""

    def endless(*_, **__):
        while True:
            progress.report("proving")

    problem = Problem.from_dict(SPEC)
    monkeypatch.setattr(type(problem.compiled.engine), "highest", endless)
    result = ucbopt.solve(problem, ROWS, method, solver="highs", time_limit=100)
    assert (result.bound, result.worst_case, result.guarantee) == (None, None, "none")
    assert Stop.BOUND in stops_in(result)
    assert extensive_form(SPEC, ROWS[:3], decision(result)) is not None


def test_optional_work_has_its_share_and_the_rest_ends_within_two_seconds(ticks):
    def work():
        while True:
            progress.report("working")

    with stops.collected() as stopped, suppress(SolveError), time_limit.enforced(10):
        with time_limit.optional(Stop.PROOF, share=0.5):
            work()
        assert 5 < TICK * next(ticks) < 6
        with time_limit.optional(Stop.ROWS):
            work()
        assert 10 < TICK * next(ticks) < 11
        work()
    assert 11 < TICK * next(ticks) < 12
    assert stopped.notes() == (Stop.PROOF.value, Stop.ROWS.value)
    assert stopped.search_gap is None
