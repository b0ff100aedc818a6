"""The caller's program may use HiGHS too, with any number of threads, before ucbopt or after."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import ucbopt
from ucbopt.engines import lp
from ucbopt.engines.lp.session import Session

from helpers import one_item, tuned


def callers_model(threads):
    """Its optimum is 2."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addConstr(2 * highs.addIntegral(0, 9, obj=1) >= 3)
    return highs


def callers_solve(threads):
    highs = callers_model(threads)
    assert highs.run() == highspy.HighsStatus.kOk
    assert highs.getObjectiveValue() == 2


def our_solve(integer=False, upper=9):
    builder = lp.Builder()
    builder.rows((builder.columns(1, 1, 0, upper, integer), 3), lower=6)
    assert lp.solve(builder.build(), "highs").x[0, 0] == 2


@pytest.fixture(autouse=True)
def _no_scheduler_is_left_to_other_tests():
    yield
    highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("threads", [0, 1, 2, 3])
def test_either_may_solve_first(threads, integer):
    def in_turn():
        for _ in range(2):
            our_solve(integer)
            callers_solve(threads)

    in_turn()
    with ThreadPoolExecutor(2) as pool:
        for running in [pool.submit(in_turn) for _ in range(2)]:
            running.result()


def test_a_two_stage_problem_before_and_after(route):
    problem = tuned(
        one_item(
            minimize="x",
            recourse={
                "variables": {"y": {"min": 0}},
                "minimize": "3*y",
                "constraints": ["y >= d - x"],
            },
        ),
        **route,
    )
    for _ in range(2):
        assert ucbopt.solve(problem, [[2], [4]] * 4, "saa").decision["x"] == pytest.approx(4)
        callers_solve(2)


def test_a_failed_solve_leaves_the_choice_of_threads_too():
    with pytest.raises(lp.NotOptimalError):
        our_solve(upper=1)
    callers_solve(2)


def test_a_session_outlives_the_callers_scheduler():
    session = Session()
    session.add_columns(1, 1, 4, 9)
    for threads in (2, 3):
        callers_solve(threads)
        assert session.solve() == 4
        assert session.highs.getThreadSchedulerNumThreads() == threads
        highspy.Highs.resetGlobalScheduler(True)
        assert session.solve() == 4


@pytest.mark.parametrize("threads", [1, 2])
def test_a_solve_inside_the_callers_callback(threads):
    highs, calls = callers_model(threads), []
    highs.setOptionValue("presolve", "off")
    highs.cbMipImprovingSolution.subscribe(lambda _: calls.append(our_solve()))
    assert highs.run() == highspy.HighsStatus.kOk
    assert calls
    assert highs.getObjectiveValue() == 2
