import numpy as np
import pytest
from scipy import stats

from ucbopt.data.dependence import dependence_in

from helpers import slow


@pytest.mark.parametrize(
    ("rows", "columns", "files"), [(12, 2, 1_000), slow(60, 1, 8_000), slow(100, 10, 2_000)]
)
@pytest.mark.parametrize("kind", ["skewed", "sparse"])
def test_independent_rows_lose_their_bound_once_in_a_thousand_files(rows, columns, files, kind):
    tables = np.random.default_rng([rows, columns]).lognormal(0, 2, (files, rows, columns))
    tables = tables > 10 if kind == "sparse" else tables
    found = sum(dependence_in(table * 1.0) is not None for table in tables)
    least, most = stats.binom.interval(0.995, files, 0.001)
    assert found <= most
    assert found >= least or kind == "sparse"  # Ties with a shuffle make findings rarer.


@pytest.mark.parametrize(
    ("signal", "count", "lag"),
    [
        (lambda t: 1.5 * t / len(t), 300, 0),
        (lambda t: 0.3 * t / len(t), 200_000, 0),
        (lambda t: 2.5 * (t % 7 == 0), 400, 7),
        (lambda t: 4.0 * (t % 12 == 0), 400, 12),
    ],
)
def test_dependent_rows_are_found(signal, count, lag):
    table = np.random.default_rng(0).normal(size=(count, 3))
    table[:, 1] += signal(np.arange(count))
    assert dependence_in(table)[:2] == (lag, 1)


def test_a_weak_drift_in_many_quantities_is_found():
    table = np.random.default_rng(0).normal(size=(100, 60)) + np.linspace(0, 0.3, 100)[:, None]
    assert dependence_in(table)[:2] == (0, None)
