import numpy as np
import pytest

from ucbopt.data.dependence import dependence_warning

from helpers import slow


@pytest.mark.parametrize(("rows", "columns"), [(12, 2), (60, 1), slow(200, 30)])
@pytest.mark.parametrize("kind", ["skewed", "sparse"])
def test_independent_rows_are_rarely_warned_about(rows, columns, kind):
    rng = np.random.default_rng(rows)
    tables = rng.lognormal(0, 2, (500, rows, columns))
    tables = tables > 30 if kind == "sparse" else tables
    assert sum(bool(dependence_warning(t * 1.0, ["c"] * columns)) for t in tables) <= 0.02 * 500


@pytest.mark.parametrize(
    ("signal", "count", "words"),
    [
        (lambda t: 1.5 * t / len(t), 300, "'b' has a trend"),
        (lambda t: 0.3 * t / len(t), 200_000, "'b' has a trend"),
        (lambda t: 2.5 * (t % 7 == 0), 400, "'b' is correlated with itself at lag 7"),
        (lambda t: 4.0 * (t % 12 == 0), 400, "lag 12"),
    ],
)
def test_dependent_rows_are_warned_about(signal, count, words):
    table = np.random.default_rng(0).normal(size=(count, 3))
    table[:, 1] += signal(np.arange(count))
    assert words in dependence_warning(table, "abc")
