"""Service levels with very large terms, at the end of a range, and with very few rows."""

import numpy as np
import pytest
from scipy import stats

import ucbopt


def covering(constraint="x >= d", level=0.9, cost="x", origin=0.0):
    return ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": origin, "max": origin + 1000}},
            "uncertain": {"d": {"min": origin, "max": origin + 100}},
            "minimize": cost,
            "service": {"cover": {"level": level, "constraints": [constraint]}},
        }
    )


@pytest.mark.parametrize("origin", [0.0, 1e12])
def test_a_miss_counts_however_large_the_terms_are(origin):
    problem = covering(origin=origin)
    rows = origin + np.random.default_rng(0).permutation(100)[:, None]
    result = ucbopt.certify(problem, rows, {"x": origin + 89})
    assert result.service_on_rows == {"cover": 0.9}
    assert result.service["cover"] == pytest.approx(stats.beta.ppf(0.05, 90, 11))


def test_the_safe_decision_meets_the_very_end_of_a_range():
    problem = covering("2.213*x >= 2.459*d/3 + 1/7")
    result = ucbopt.solve(problem, np.array([[100.0], [3], [100], [7]]), solver="cbc")
    assert result.service == result.service_on_rows == {"cover": 1.0}


def test_two_rows_are_too_few_to_test_a_level_and_bound_a_cost():
    problem = covering(level=0.2, cost="x + 3*max(d - x, 0)")
    result = ucbopt.solve(problem, np.array([[30.0], [10]]), confidence=0.5)
    assert (result.decision, result.service) == ({"x": 100}, {"cover": 1.0})


@pytest.mark.parametrize(
    ("constraint", "least", "shown"),
    [
        ("x >= d", 0, "12.3457"),
        ("x <= d", 0, "12.3456"),
        ("d*x <= 500", 0, "12.3456"),
        ("d - 9 <= x <= d + 9", 0, None),
        ("d*x <= 500", -1, None),
    ],
)
@pytest.mark.parametrize("x", [12.34561234, 12.34568765])
def test_a_decision_is_shown_rounded_to_the_side_that_keeps_its_level(constraint, least, shown, x):
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 100}},
            "uncertain": {"d": {"min": least, "max": 100}},
            "minimize": "x",
            "service": {"cover": {"level": 0.9, "constraints": [constraint]}},
        }
    )
    assert (shown or str(x)) in repr(ucbopt.evaluate(problem, [[10.0]], {"x": x})).split()
