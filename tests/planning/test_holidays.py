"""Holidays whose names change, meet on one date, or are made up for on another."""

from datetime import date

import pandas as pd
import pytest

import ucbopt
from ucbopt.planning.forecast.holidays import Holidays

from shops import NEWSVENDOR


def sales(first, last, closed=(), other=None):
    """100 on every day, but for the `other` values by date."""
    days = pd.Series(100, pd.date_range(first, last, name="date"), name="d")
    for day, value in (other or {}).items():
        days[day] = value
    return days.drop(pd.to_datetime(list(closed))).reset_index()


def table(**dates):
    rows = [(day, name) for name in dates for day in dates[name]]
    return pd.DataFrame(rows, columns=["date", "name"])


def orders(frame, holidays):
    schedule = ucbopt.plan(NEWSVENDOR, frame, next="week", holidays=holidays).schedule
    return dict(zip(schedule.index.day, schedule["x"], strict=True))


def test_a_name_is_the_same_in_a_year_whose_date_is_estimated():
    found = Holidays(("AE",)).between(2024, 2040)
    years = {day.year for day in found if found[day] == found[date(2024, 4, 10)]}  # Eid al-Fitr
    assert years >= {2024, 2025, 2027, 2030, 2040}


def test_a_holiday_that_is_moved_to_a_monday_stays_itself():
    found = Holidays(("CO",)).between(2024, 2025)
    assert date(2024, 1, 6) not in found
    assert found[date(2024, 1, 8)] == found[date(2025, 1, 6)]  # Epiphany


def test_a_day_in_lieu_does_not_hide_christmas_eve():
    other = {f"{year}-12-24": 300 for year in (2024, 2025, 2026)}
    other |= {f"{year}-12-25": 40 for year in (2024, 2025, 2026)}
    planned = orders(sales("2024-01-01", "2027-12-19", other=other), "US")
    assert planned[24] > 200
    assert planned[25] == pytest.approx(40, rel=0.2)


@pytest.mark.parametrize("on_days_in_lieu", [20, 100])
def test_days_in_lieu_go_as_they_did(on_days_in_lieu):
    found = Holidays(("US",)).between(2020, 2022)
    in_lieu = ["2020-07-03", "2021-06-18", "2021-07-05", "2021-12-24", "2021-12-31", "2022-06-20"]
    other = {str(day): 20 for day in found if date(2020, 1, 6) < day < date(2022, 12, 22)}
    frame = sales("2020-01-06", "2022-12-21", other=other | dict.fromkeys(in_lieu, on_days_in_lieu))
    assert orders(frame, "US")[26] == pytest.approx(on_days_in_lieu, abs=25)


def test_a_history_that_starts_on_a_holiday_expects_no_rush_after_each():
    other = {str(day): 20 for day in Holidays(("DE",)).between(2024, 2024) if day.month < 10}
    planned = orders(sales("2024-01-01", "2024-09-29", other=other), "DE")
    assert planned[4] == pytest.approx(100, rel=0.1)  # 3 October is a holiday.


def test_regions_and_tables_are_all_taken():
    frame = sales("2024-04-01", "2025-04-27", closed=["2024-05-01", "2024-06-04", "2024-07-04"])
    fair = table(fair=["2024-06-04", "2025-04-29"])
    stocktaking = table(stocktaking=["2024-07-04", "2025-05-03"])
    assert list(orders(frame, [fair, "DE", stocktaking])) == [28, 30, 2, 4]


@pytest.mark.parametrize(("shut", "other"), [("a", "b"), ("b", "a")])
def test_a_closure_is_not_blamed_on_a_holiday_that_shares_its_date(shut, other):
    holidays = table(
        **{
            shut: ["2024-02-06", "2024-04-02", "2024-06-04", "2024-06-06"],
            other: ["2024-04-02", "2024-06-05", "2024-06-06"],
        }
    )
    frame = sales("2024-01-01", "2024-06-02", closed=["2024-02-06", "2024-04-02"])
    assert list(orders(frame, holidays)) == [3, 5, 7, 8, 9]


@pytest.mark.parametrize(("busy", "other"), [("a", "b"), ("b", "a")])
def test_two_holidays_on_one_date_go_as_the_stronger_did(busy, other):
    holidays = table(**{busy: ["2024-02-06", "2024-06-04"], other: ["2024-04-02", "2024-06-04"]})
    frame = sales("2024-01-01", "2024-06-02", other={"2024-02-06": 300})
    assert orders(frame, holidays)[4] == pytest.approx(300, rel=0.25)


def test_a_year_without_known_holidays_is_refused():
    with pytest.raises(ucbopt.InputError, match="no holiday of DE is known for 2150"):
        orders(sales("2150-01-01", "2150-02-01"), "DE")


def test_a_list_that_ends_before_its_yearly_holiday_is_refused():
    frame = sales("2024-11-01", "2024-12-22")
    assert len(orders(frame, table(fair=["2023-12-25"]))) == 7
    with pytest.raises(ucbopt.InputError, match=r"ends on 2023-12-25.*2024-12-25"):
        orders(frame, table(christmas=["2022-12-25", "2023-12-25"]))
