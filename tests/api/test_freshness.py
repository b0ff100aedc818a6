"""`certify` knows the rows that made a result, and takes others."""

import json

import numpy as np
import pandas as pd
import pytest

import ucbopt

from helpers import BAKERY, SALES, one_item

YEAR = pd.read_csv(SALES)
OLD = YEAR[100:200]
SEEN = {
    "same": OLD,
    "reversed": OLD[::-1],
    "sorted": OLD.sort_values("cakes"),
    "grown": YEAR[100:],
    "grown above": YEAR[:200],
    "inside": YEAR[::-1],
    "rolling": YEAR[180:],
    "a part": OLD[10:50],
}
STALL = ucbopt.Problem.from_dict(one_item())


def undated(table):
    return table.drop(columns="date")


@pytest.mark.parametrize("form", [lambda table: table, undated])
@pytest.mark.parametrize("rows", SEEN.values(), ids=SEEN)
def test_rows_that_made_the_decision_are_refused(rows, form):
    saved = json.loads(json.dumps(ucbopt.solve(BAKERY, OLD, "saa").to_dict()))
    with pytest.raises(ucbopt.InputError, match="--same-data"):
        ucbopt.certify(BAKERY, form(rows), saved)
    assert ucbopt.certify(BAKERY, form(rows), saved, same_data=True).bound is not None


def test_rows_are_known_after_a_shuffle_with_new_ones_and_a_change_of_last_bits():
    rng = np.random.default_rng(0)
    rows = rng.uniform(0, 10, 130)
    result = ucbopt.solve(STALL, rows[:100], "saa")
    with pytest.raises(ucbopt.InputError, match="--same-data"):
        ucbopt.certify(STALL, np.nextafter(rng.permutation(rows), 0), result)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, count: rng.uniform(0, 10, count),
        lambda rng, count: rng.integers(0, 11, count),
        lambda rng, count: rng.integers(0, 2, count),
        lambda rng, count: rng.random(count) < 0.02,
    ],
)
def test_new_rows_are_taken_however_alike(draw):
    rng = np.random.default_rng(1)
    for _ in range(15):
        result = ucbopt.solve(STALL, 1.0 * draw(rng, 50), "saa")
        assert ucbopt.certify(STALL, 1.0 * draw(rng, 200), result, "hoeffding").bound is not None


def test_later_dates_show_that_equal_rows_are_new():
    result = ucbopt.solve(BAKERY, OLD, "saa")
    assert ucbopt.certify(BAKERY, OLD.assign(date=YEAR["date"][200:300].values), result).bound


def test_a_certified_result_still_knows_the_rows():
    certified = ucbopt.certify(BAKERY, YEAR[200:], ucbopt.solve(BAKERY, OLD, "saa"))
    with pytest.raises(ucbopt.InputError, match="--same-data"):
        ucbopt.certify(BAKERY, OLD, certified)


@pytest.mark.parametrize("method", ["saa", "ucb", "ucb-merged", "ucb-saa"])
def test_a_stored_result_without_a_fingerprint_is_known_by_its_objective(method, tmp_path):
    saved = ucbopt.solve(BAKERY, OLD, method, solver="highs").to_dict()
    del saved["fingerprint"]
    (tmp_path / "old.json").write_text(json.dumps(saved))
    for rows in OLD, YEAR[100:]:
        with pytest.raises(ucbopt.InputError, match="--same-data"):
            ucbopt.certify(BAKERY, rows, tmp_path / "old.json")
    assert ucbopt.certify(BAKERY, YEAR[200:300], tmp_path / "old.json").bound is not None
