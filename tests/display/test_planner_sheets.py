"""What a planner sees: items that need a look, purchase lists, and the list's currency."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucbopt
from ucbopt.display.plans.amounts import money
from ucbopt.display.plans.attention import short_list
from ucbopt.display.plans.notes import finding_notes
from ucbopt.display.printed_sheets import free_names
from ucbopt.planning.forecast.findings import Finding

from plan_inputs import DAYS, steady_sales

ITEMS = ["rye", "=1+1", "<b>"]  # They sell 10, 20 and 30 a day.
PRICES = pd.DataFrame({"item": ITEMS, "Price (€)": 4, "Cost (€)": 1.5})
SALES = steady_sales(ITEMS, DAYS[-35:])
FINDINGS = (
    Finding("odd", 2, np.datetime64("2025-12-19"), 900),
    Finding("new", 1, np.datetime64("2025-12-10"), 20),
)


@pytest.fixture(scope="module")
def week():
    return ucbopt.plan(PRICES, SALES, next="week")


def workbook(plan, folder):
    plan.write(folder / "plan.xlsx")
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    return {sheet.title: list(sheet.values) for sheet in book}


def page(plan, folder):
    plan.write(folder / "plan.html")
    return (folder / "plan.html").read_text(encoding="utf-8")


def test_the_order_sheet_has_totals_and_values_in_the_lists_currency(week, tmp_path):
    header, rye, *_, total = workbook(week, tmp_path)["plan"]
    assert header[-2:] == ("total", "value (€)")
    assert (rye, total) == (("rye", *[10] * 7, 70, 105), ("Total", *[60] * 7, 420, 630))
    for shown in (repr(week), page(week, tmp_path)):
        assert "€630.00" in shown
        assert "sharpness" not in shown.lower()
        assert "declared" not in shown


def test_a_sign_stands_before_an_amount_and_a_word_after_it():
    assert [money(-1234.5, sign) for sign in ("£", "kr")] == ["-£1,234.50", "-1,234.50 kr"]


def test_orders_are_in_the_json_with_iso_dates(week):
    first = json.loads(json.dumps(week.to_dict()))["orders"][0]
    assert (first["order_date"], first["arrives"], first["value"]) == (*["2025-12-22"] * 2, 15)


def test_findings_open_the_workbook_and_the_page(week, tmp_path):
    plan = replace(week, _findings=FINDINGS)
    sheets = workbook(plan, tmp_path)
    assert next(iter(sheets.values()))[1:3] == [
        ("new", "=1+1", "first sold on Wed 10 Dec 2025"),
        ("odd", "<b>", "900 sold on Fri 19 Dec 2025"),
    ]
    assert [row[-1] for row in sheets["plan"]] == ["look at", None, "new", "odd", None]
    source = page(plan, tmp_path)
    assert source.index("&lt;b&gt;</th><td>900 sold") < source.index("Order sheet")
    assert "'<b>' 900 on 2025-12-19" in finding_notes(FINDINGS, ITEMS)[1]


def test_a_listed_item_that_never_sold_needs_a_look():
    wide = SALES.pivot(index="date", columns="item", values="qty").assign(rye=0).reset_index()
    assert "unsold: 'rye'\n" in repr(ucbopt.plan(PRICES, wide))


def test_only_the_costliest_waste_is_listed(week):
    items = pd.DataFrame({"price": 4, "cost": 2, "demand": 100, "shortage": 5, "waste": range(38)})
    looks = short_list(replace(week, _items=items.rename(index=str)))
    assert [look.item for look in looks] == ["37", "36", "35", "34", "33", "and 3 more"]
    assert looks[0].detail == "about 37 left over, bought for €74.00"


def test_each_supplier_has_a_purchase_list(week, tmp_path):
    flour = {"item": "rye", "supplier": "Mill/East", "quantity": 70, "value": 105.0}
    flour |= {"order_date": datetime(2025, 12, 22), "arrives": datetime(2025, 12, 29)}
    daily = week.orders[week.orders["item"] != "rye"].assign(supplier="Plan")
    plan = replace(week, orders=pd.concat([pd.DataFrame([flour]), daily], ignore_index=True))
    sheets = workbook(plan, tmp_path)
    assert list(sheets)[:4] == ["summary", "plan", "Mill East", "Plan (2)"]
    header, order, total = sheets["Mill East"]
    shown = dict(zip(header, order, strict=True))
    assert (shown["order date"], shown["arrives"]) == (flour["order_date"], flour["arrives"])
    assert (shown["quantity"], total[header.index("value (€)")]) == (70, 105)
    assert sheets["Plan (2)"][-1] == ("Total", *[50] * 7, 350, 525)
    assert "rye Mon 22 Dec Mon 29 Dec 70 €105.00" in " ".join(repr(plan).split())
    assert "Order from Mill/East" in page(plan, tmp_path)


def test_daily_goods_with_a_lead_time_stay_side_by_side(week, tmp_path):
    waits = np.where(week.orders["order_date"] == "2025-12-28", 2, 1) * np.timedelta64(1, "D")
    plan = replace(week, orders=week.orders.assign(arrives=week.orders["order_date"] + waits))
    header, *rows = workbook(plan, tmp_path)["purchases"]
    assert (header[7], len(rows)) == ("order Sun 28 Dec\nfor Tue 30 Dec", 4)
    assert "28 Dec 30 Dec <b> 30 30" in " ".join(repr(plan).split())


def test_any_text_gives_a_sheets_name():
    names = free_names(["x" * 40, "X" * 41, "'[?]'"], [])
    assert names == ["x" * 31, "X" * 27 + " (2)", "sheet"]


def test_a_shops_sheet_lists_only_what_it_sells(tmp_path):
    kiosk = SALES[SALES["item"] != "rye"].assign(shop="kiosk")
    sales = pd.concat([SALES.assign(shop="hall"), kiosk])
    plans = ucbopt.plan(PRICES.assign(supplier="Mill"), sales, next="week", each="shop")
    sheets = workbook(plans, tmp_path)
    listed = [(row[1], row[-2]) for row in sheets["plan"] if row[0] == "kiosk"]
    assert listed == [("=1+1", 140), ("<b>", 210), ("Total", 350)]
    assert sheets["Mill"][-1][-1] == 630 + 525
    assert "rye" not in page(plans, tmp_path).split("<h1>kiosk</h1>")[1].split("<h2>Notes")[0]


def test_write_gives_the_commands_bytes_and_spares_the_inputs(cli, tmp_path):
    prices, sales = tmp_path / "prices.csv", tmp_path / "sales.csv"
    PRICES.to_csv(prices, index=False)
    SALES.to_csv(sales, index=False)
    remarks = cli("plan", prices, sales, "--output", tmp_path / "a.xlsx")[2]
    assert remarks.endswith(f"wrote: {tmp_path / 'a.xlsx'}\n")
    plan = ucbopt.plan(prices, sales)
    plan.write(tmp_path / "b.xlsx")
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
    for path, cause in ((sales, "inputs"), (prices, "inputs"), (tmp_path / "a.pdf", "must end")):
        with pytest.raises(ucbopt.InputError, match=cause):
            plan.write(path)


def test_a_closed_day_is_not_called_a_holiday():
    notes = ucbopt.plan(PRICES, SALES, next="week", closed="2025-12-24").notes
    assert "Nothing is planned for 2025-12-24: the shop is closed, as you said." in notes


def test_with_a_record_the_issued_promises_are_counted(week, tmp_path):
    counts = {"promises": 12, "kept": 11, "allowed_broken": 2, "unsettled": 1}
    plan = replace(week, issued=counts, guarantee="long-run")
    notes = " ".join(text for _, text in workbook(plan, tmp_path)["notes"])
    for shown in (" ".join(repr(plan).split()), page(plan, tmp_path), notes):
        assert "11 of 12 issued promises kept, where 2 may be broken. Not settled yet: 1." in shown
        assert "This promise is counted in the record" in shown
    assert "This promise is not counted" in repr(replace(plan, guarantee="replay"))
