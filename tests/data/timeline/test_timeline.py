"""The dates that come after a series, against pandas' own calendars."""

import numpy as np
import pandas as pd
import pytest

from ucbopt.data.timeline.timeline import timeline_of

MONDAY_TO_SATURDAY = pd.offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat")
THRICE_A_WEEK = pd.offsets.CustomBusinessDay(weekmask="Mon Wed Fri")


@pytest.mark.parametrize(
    ("rule", "frequency", "rows"),
    [
        ("15min", "hour", 300),
        ("h", "hour", 100),
        ("bh", "hour", 200),
        ("D", "day", 30),
        ("2D", "day", 30),
        ("B", "day", 30),
        (MONDAY_TO_SATURDAY, "day", 30),
        (THRICE_A_WEEK, "day", 30),
        ("W-WED", "week", 10),
        ("4W", "week", 10),
        ("MS", "month", 14),
        ("ME", "month", 14),
        ("QS", "quarter", 9),
        ("QE", "quarter", 9),
        ("YS", "year", 6),
        ("YE", "year", 6),
    ],
)
def test_the_next_dates_are_those_of_the_calendar(rule, frequency, rows):
    dates = pd.date_range("2023-01-02", periods=rows + 40, freq=rule).to_numpy("M8[us]")
    timeline = timeline_of(dates[:rows])
    assert timeline.frequency == frequency
    assert timeline.following(40).tolist() == dates[rows:].tolist()
    assert timeline.until(dates[-1]).tolist() == dates[rows:-1].tolist()


def test_one_holiday_closes_no_weekday_and_one_sunday_opens_none():
    days = pd.date_range("2025-02-03", "2025-04-26", freq=MONDAY_TO_SATURDAY)
    days = days.drop("2025-04-21").union(pd.to_datetime(["2025-04-13"]))
    assert timeline_of(days.to_numpy()).open_weekdays == (0, 1, 2, 3, 4, 5)


@pytest.mark.parametrize("start", ["2025-03-26", "2025-10-22"])
def test_hours_follow_the_clock_of_a_named_zone(start):
    hours = pd.date_range(start, periods=150, freq="h", tz="Europe/Berlin").tz_localize(None)
    timeline = timeline_of(hours[:72].to_numpy(), "Europe/Berlin")
    assert timeline.following(78).tolist() == hours[72:].tolist()


def test_no_date_follows_an_irregular_series():
    days = np.datetime64("2025-01-01") + np.cumsum([1, 9, 4, 17, 2, 11, 23, 6]).astype("m8[D]")
    timeline = timeline_of(days)
    assert (timeline.frequency, timeline.following(3)) == ("irregular", None)
