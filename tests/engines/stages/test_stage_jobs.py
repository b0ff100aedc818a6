"""`jobs` changes how many threads solve second stages, and nothing else."""

import threading

import numpy as np
import pytest

import ucbopt
from ucbopt.base import progress, threads
from ucbopt.engines.stages.solving.one_point import PointSolver

from helpers import DECOMPOSITION, draw, tuned
from two_stage import extensive_form, transport

IN_HIGHS = DECOMPOSITION | {"tries_maxima": False, "least_points_together": 1_000}
CRATES = {
    "decisions": {"vans": {"min": 0, "max": 6, "integer": True}},
    "uncertain": {"load": {"min": 0, "max": 90}},
    "minimize": "4*vans",
    "recourse": {
        "variables": {"hired": {"min": 0, "integer": True}, "left": {"min": 0}},
        "constraints": ["10*vans + 7*hired + left >= load"],
        "minimize": "5.3*hired + 1.1*left",
    },
}


@pytest.fixture
def solving_threads(monkeypatch):
    """The threads on which an LP has been solved."""
    seen, value = set(), PointSolver.value

    def noting(*arguments):
        seen.add(threading.current_thread())
        return value(*arguments)

    monkeypatch.setattr(PointSolver, "value", noting)
    return seen


def solved_and_certified(spec, data, jobs):
    problem = tuned(spec, **IN_HIGHS)
    solved = ucbopt.solve(problem, data[:40], "saa", seed=0, jobs=jobs)
    return solved, ucbopt.certify(problem, data[40:], solved, seed=0, jobs=jobs)


@pytest.mark.parametrize("has_integers", [False, True])
def test_any_number_of_jobs_gives_the_same_bytes(has_integers, solving_threads):
    rng = np.random.default_rng(0)
    spec = CRATES if has_integers else transport(rng, 3, 4, shortage=True)
    data = draw(spec, rng, 80)
    alone = solved_and_certified(spec, data, 1)
    assert solving_threads == {threading.current_thread()}
    for jobs in (2, 5, -1):
        together = solved_and_certified(spec, data, jobs)
        assert [each.to_dict() for each in together] == [each.to_dict() for each in alone]
    assert len(solving_threads) > 2
    if not has_integers:
        assert alone[0].objective == pytest.approx(extensive_form(spec, data[:40]))


def test_the_error_is_that_of_the_first_task_even_if_it_comes_last():
    second_has_failed = threading.Event()

    def first():
        assert second_has_failed.wait(30)
        raise KeyError

    def second():
        second_has_failed.set()
        raise ValueError

    with threads.allowed(2), pytest.raises(KeyError):
        threads.run_all([first, second])


def test_an_interrupted_wait_ends_the_tasks_and_starts_no_more():
    ended = threading.Semaphore(0)

    def endless():
        try:
            while True:
                progress.report("working")
        finally:
            ended.release()

    def interrupt(activity):
        raise KeyboardInterrupt

    token = progress.listener.set(interrupt)
    with threads.allowed(2), pytest.raises(KeyboardInterrupt):
        threads.run_all([endless] * 3)
    progress.listener.reset(token)
    assert ended.acquire(timeout=30)
    assert ended.acquire(timeout=30)
    assert not ended.acquire(timeout=0.1)
