"""Sales as a planner brings them: with no flags, in several exports, and with returns."""

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.data.samples import read_samples

PRICES = pd.DataFrame({"item": ["tart", "bun"], "price": 2.5, "cost": 1})
ITEMS = ucbopt.load_problem(PRICES).compiled.quantities
DAYS = pd.date_range("2025-05-05", periods=42)


def till_log(seed=0):
    rng, lines = np.random.default_rng(seed), 500
    moments = DAYS.repeat(12)[:lines] + pd.to_timedelta(np.arange(lines) % 12 + 7, "h")
    log = pd.DataFrame({"time": moments, "receipt": np.arange(lines) + 1000})
    return log.assign(item=rng.choice(["tart", "bun"], lines), qty=rng.integers(1, 4, lines))


def by_day(log):
    table = log.pivot_table("qty", log["time"].dt.date, "item", "sum", fill_value=0)
    return table[["tart", "bun"]].to_numpy().tolist()


def sales(data, **reading):
    return read_samples(data, ITEMS, **reading).values.tolist()


LOG = till_log()[:492]
TOTALS = pd.DataFrame({"date": DAYS.repeat(2), "item": ["tart", "bun"] * 42, "qty": range(84)})


@pytest.mark.parametrize("heading", ["qty", "Quantity", "Units sold", "Lineitem quantity", "Menge"])
def test_the_headings_say_where_items_and_pieces_are(heading):
    log = LOG.rename(columns={"qty": heading, "item": "Product"}).assign(total=LOG["qty"] * 2.5)
    assert sales(log) == sales(log, item="Product") == by_day(LOG)


def test_lines_without_any_amount_are_pieces():
    assert sales(LOG.drop(columns="qty")) == by_day(LOG.assign(qty=1))


@pytest.mark.parametrize("headings", [["amount"], ["units in stock"], ["qty", "units"]])
def test_headings_that_leave_a_doubt_are_refused(headings):
    log = LOG.drop(columns="qty").assign(**dict.fromkeys(headings, LOG["qty"]))
    with pytest.raises(InputError, match="--value"):
        sales(log)


def test_one_workbook_with_both_sheets_needs_no_flags(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "shop.xlsx") as writer:
        PRICES.assign(salvage=0, max=99).to_excel(writer, sheet_name="Prices", index=False)
        LOG.to_excel(writer, sheet_name="Till", index=False)
    assert sales(book) == by_day(LOG)
    with pd.ExcelWriter(book, mode="a") as writer:
        LOG[:50].to_excel(writer, sheet_name="More", index=False)
    with pytest.raises(InputError, match="Choose one with --sheet"):
        sales(book)


@pytest.mark.parametrize("seed", range(4))
def test_exports_that_overlap_anywhere_give_the_whole_log(seed):
    log, rng = till_log(seed)[:492], np.random.default_rng(seed)
    log = log.loc[log.index.repeat(1 + (rng.random(len(log)) < 0.05))]  # scanned twice
    firsts = np.flatnonzero(~log.index.duplicated())
    a, b, c, d = np.sort(rng.choice(firsts[30:-30], 4, replace=False))
    exports = [log.iloc[:b], log.iloc[c:], log.iloc[a:d], log.iloc[:b]]
    assert sales(exports) == by_day(log)


def test_exports_may_be_saved_in_different_ways(tmp_path):
    old, new = tmp_path / "old.csv", tmp_path / "new.xlsx"
    lines = TOTALS[:60].to_csv(index=False, sep=";", date_format="%d.%m.%Y")
    old.write_text(f"Sales report\n\n{lines}Total;;{TOTALS['qty'][:60].sum()}\n")
    TOTALS[40:][["qty", "date", "item"]].to_excel(new, index=False)
    assert sales([old, new]) == np.arange(84).reshape(42, 2).tolist()


def test_wide_exports_are_joined_and_times_that_end_their_hour_are_moved_once():
    hours = pd.date_range("2025-05-05 01:00", periods=72, freq="h")
    wide = pd.DataFrame({"hour ending": hours, "tart": range(72), "bun": 1})
    joined = read_samples([wide[:50], wide[30:]], ITEMS)
    assert joined.values[:, 0].tolist() == list(range(72))
    assert joined.moments[0] == np.datetime64("2025-05-05T00:00")


def test_exports_that_disagree_are_refused_with_both_lines(tmp_path):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    TOTALS[:60].replace({"qty": {59: 20}}).to_csv(old, index=False)  # made before closing time
    TOTALS[58:].to_csv(new, index=False)
    with pytest.raises(InputError, match=r"new.csv, line 3: .*old.csv, line 61"):
        sales([old, new])


def test_copies_that_are_written_differently_never_count_twice():
    later = LOG[240:].assign(receipt=LOG["receipt"].map("{:.2f}".format), note="new column")
    assert sales([LOG[:300], later]) == by_day(LOG)
    with pytest.raises(InputError, match="another column is written differently"):
        sales([LOG[:300], LOG[240:].assign(receipt=LOG["receipt"].map("R{}".format))])


def test_exports_of_two_shops_are_kept_apart():
    exports = [TOTALS.assign(shop=1), TOTALS.assign(shop=2, qty=7)]
    assert sales(exports, where="shop=2") == [[7, 7]] * 42


@pytest.mark.parametrize(
    ("other", "reading", "message"),
    [
        (TOTALS.pivot(index="date", columns="item", values="qty"), {}, "Export the same columns"),
        (TOTALS, {"skip_rows": 3}, "lines of one file"),
        (TOTALS.assign(qty="€3.50"), {}, "money"),
    ],
)
def test_exports_that_cannot_be_joined_are_refused(other, reading, message):
    with pytest.raises(InputError, match=message):
        sales([TOTALS, other], **reading)


@pytest.mark.parametrize("is_wide", [False, True])
def test_more_returns_than_sales_are_no_sales(is_wide):
    table = TOTALS.replace({"qty": {30: -2}})
    data = table.pivot(index="date", columns="item", values="qty") if is_wide else table
    assert sales(data)[14:17] == [[28, 29], [0, 31], [32, 33]]


def test_sales_that_are_written_as_negative_numbers_are_refused():
    with pytest.raises(InputError, match="returns outweigh the sales"):
        sales(TOTALS.assign(qty=-TOTALS["qty"]))
