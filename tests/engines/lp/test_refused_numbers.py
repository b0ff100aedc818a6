"""HiGHS keeps its old model when it refuses a change, so no refusal may pass unseen."""

import numpy as np
import pytest

import ucbopt
from ucbopt.engines.lp.session import Session

HUGE, OPEN = np.array([1e20]), np.array([np.inf])
CHANGES = {
    "sides": lambda session, x, row: session.set_sides(row, HUGE, OPEN),
    "bounds": lambda session, x, row: session.set_bounds(x, HUGE, OPEN),
    "costs": lambda session, x, row: session.set_costs(x, HUGE),
    "columns": lambda session, x, row: session.add_columns(1, lower=HUGE),
    "rows": lambda session, x, row: session.add_rows((x, np.ones((1, 1))), lower=HUGE),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_beyond_the_solvers_range_raises(change):
    session = Session()
    x = session.add_columns(1, cost=1, lower=0)
    row = session.add_rows((x, np.ones((1, 1))), lower=3)
    with pytest.raises(ucbopt.SolveError, match="too large"):
        CHANGES[change](session, x, row)


def test_a_row_is_not_given_the_cost_of_the_one_before_it():
    recourse = {
        "variables": {"y": {"min": 0, "integer": True}},
        "constraints": ["y >= 1000000000*w - x"],
        "minimize": "y",
    }
    stated = {
        "decisions": {"x": {"min": 0, "max": 1}},
        "uncertain": {"w": {"min": 0, "max": 1e12}},
        "minimize": "x",
        "recourse": recourse,
    }
    with pytest.raises(ucbopt.SolveError, match="too large"):
        ucbopt.evaluate(ucbopt.Problem.from_dict(stated), [[1e8], [6e11]], decision={"x": 0})
