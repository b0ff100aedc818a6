import numpy as np
import pytest

from ucbopt import InputError
from ucbopt.data.rows.sums import unmarked_totals

from helpers import single, slow

WEEK = "day,d\nMon,30\nTue,11\nWed,33\nThu,9\nFri,21\n"
DATED = "day,d\n" + "".join(f"2024-01-0{n},{d}\n" for n, d in enumerate([30, 11, 33, 9, 21], 1))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (WEEK + "\nMin,9\nMax,33\nMedian,21\nStd dev,10.83\nCount,5\n", []),
        (WEEK + "Average,20.8\n", []),
        (WEEK + "\n\nUnit price,4.5\nUnit cost,2\n", []),
        (DATED + "\n,20.8\n", []),
        (DATED + "95th percentile,32.4\n", []),
        (DATED + "#2024-01-06,999\n", []),
        (DATED + "\n2024-01-08,7\n", [7]),
        (DATED.replace("day,d", "day,d,note") + "2024-01-06,1,200\n", None),
        (WEEK.replace("Tue", "average") + "average,22\n", [22]),
        (WEEK.replace("Mon", '"Mon" '), []),
    ],
)
def test_rows_below_five_observations(content, expected, read):
    if expected is None:
        with pytest.raises(InputError):
            read(content, single())
    else:
        assert read(content, single()).values.ravel().tolist() == [30, 11, 33, 9, 21, *expected]


def test_subtotals_labelled_with_their_month(read):
    values, lines = np.random.default_rng(0).integers(5, 40, (3, 28)), ["day,d"]
    for month, own in enumerate(values, start=1):
        lines += [f"2024-0{month}-{day:02},{value}" for day, value in enumerate(own, start=1)]
        lines += [f"2024-0{month},{own.sum()}"]
    assert np.array_equal(read("\n".join(lines), single()).values.ravel(), values.ravel())


STORES = "store,d\n" + "".join(
    f"{s},{d}\n" for s, d in zip("AAABBB", [30, 11, 33, 9, 21, 16], strict=True)
)


@pytest.mark.parametrize(
    ("content", "refused_line"),
    [
        (STORES.replace("B,9", ",74\nB,9") + ",46\n", None),
        (STORES.replace("B,9", "A,74\nB,9") + "B,46\n", 5),
        (STORES + ",115\n", 8),
        (STORES + "Total,120\nPrior year,115\n", 9),
        (STORES + "Mean,20\nStd dev,9.88\nP95,32.25\n", 10),
        (STORES + "All,20\n", None),
        (STORES + "All stores,120\n", None),
        ("n,d\n1,30\n2,11\n#3,33\n4,9\n5,21\n", 4),
    ],
)
def test_footers_of_tables_without_dates(content, refused_line, read):
    if refused_line is None:
        assert read(content, single()).values.ravel().tolist() == [30, 11, 33, 9, 21, 16]
    else:
        with pytest.raises(InputError, match=f"line {refused_line}: .* may be"):
            read(content, single())


@pytest.mark.parametrize(
    "labels",
    ["Ann Bo Max Cy Di Ed", "A A A B B C", "A _ _ B _ _", "W-1 W-2 #1003 W-4 W-5 #1006"],
)
def test_labels_that_only_look_special(labels, read):
    values = [30, 11, 33, 9, 21, 16]
    rows = [f"{label.strip('_')},{d}\n" for label, d in zip(labels.split(), values, strict=True)]
    assert read("who,d\n" + "".join(rows), single()).values.ravel().tolist() == values


@pytest.mark.parametrize("rows", [10, 30, slow(300)])
def test_plain_data_is_hardly_ever_taken_for_totals(rows):
    rng, shape = np.random.default_rng(0), (1000, rows, 1)
    kinds = [
        rng.poisson(0.7, shape),
        rng.integers(-5, 6, shape),
        rng.lognormal(2, 2, shape).round(),
    ]
    for tables in kinds:
        assert sum(len(unmarked_totals(table * 1.0)) > 0 for table in tables) <= 5


def test_small_counts_may_add_up_by_chance(read):
    assert len(read("d\n1\n2\n1\n0\n4\n", single()).values) == 5
