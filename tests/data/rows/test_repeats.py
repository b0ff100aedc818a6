"""Exports that overlap are refused, and honest till logs are not."""

import re

import numpy as np
import pytest

from ucbopt import InputError

from helpers import single

LONG = {"item": "item", "value": "n", "per": "day", "absent": "zero"}


def till_days(rng, lines_a_day, stamp):
    """Returns each day's lines. There are few kinds of line, so many are equal by chance."""
    days = []
    for day in np.datetime64("2025-03-01") + np.arange(20):
        seconds = np.sort(rng.integers(0, 3600, max(1, rng.poisson(lines_a_day))))
        times = [f"10:{second // 60:02}:{second % 60:02}" for second in seconds]
        stamps = [stamp.format(day=day, time=time) for time in times]
        days.append([f"{at},{rng.choice(list('dde'))},{rng.integers(1, 3)}" for at in stamps])
    return days


def log(days):
    lines = [line for day in days for line in day]
    header = "date,item,n" if lines[0].count(",") == 2 else "date,time,item,n"
    return "\n".join([header, *lines])


STAMPS = ["{day}", "{day} {time}", "{day},{time}"]
JOINS = {
    "pasted twice": lambda days: days + days,
    "a week shared": lambda days: days[:14] + days[7:],
    "a day shared": lambda days: days[:11] + days[10:],
    "the later export first": lambda days: days[7:] + days[:14],
    "three exports": lambda days: days[:8] + days[5:15] + days[11:],
}


@pytest.mark.parametrize("stamp", STAMPS)
@pytest.mark.parametrize("join", JOINS)
def test_an_overlap_is_refused_with_the_lines_that_undo_it(join, stamp, read):
    days = till_days(np.random.default_rng(0), 20, stamp)
    joined = log(JOINS[join](days))
    with pytest.raises(InputError, match=r"repeat.*--keep-rows.*--skip-rows") as refusal:
        read(joined, single(), **LONG)
    copies = re.search(r"--skip-rows (\S+)\.", str(refusal.value))[1]
    once = read(log(days), single(), **LONG).values
    assert np.array_equal(read(joined, single(), skip_rows=copies, **LONG).values, once)
    assert read(joined, single(), keep_rows=copies, **LONG).values.sum() > once.sum()


def test_an_overlap_that_was_sorted_afterwards(read):
    lines = [f"2025-03-{day:02},{day % 7}" for day in range(1, 21)]
    with pytest.raises(InputError, match=r"--skip-rows 11,13\."):
        read("\n".join(["date,d", *sorted(lines + lines[8:10])]), single())


@pytest.mark.parametrize("stamp", STAMPS)
@pytest.mark.parametrize("lines_a_day", [1, 4, 30])
def test_honest_logs_pass_in_any_order(lines_a_day, stamp, read):
    for seed in range(2):
        rng = np.random.default_rng(seed)
        lines = [line for day in till_days(rng, lines_a_day, stamp) for line in day]
        sold = sum(int(line[-1]) for line in lines if line[-3] == "d")
        for order in (lines, lines[::-1], rng.permutation(lines)):
            assert read(log([order]), single(), **LONG).values.sum() == sold


def test_a_days_only_customer_may_buy_things_twice(read):
    days = [[f"2025-03-{day:02},9:00:{day:02},d,1"] for day in range(1, 21)]
    for day in (3, 9, 15):
        days[day - 1] = [f"2025-03-{day:02},15:12:40,{item},1" for item in "dedede"]
    assert read(log(days), single(), **LONG).values.sum() == 17 + 3 * 3


def test_the_hour_that_comes_twice_is_no_overlap(read):
    times = [f"{hour:02}:{minute:02}" for hour in (1, 2, 2, 3, 4) for minute in (0, 15, 30, 45)]
    content = "\n".join(["date,d", *(f"2025-10-26 {time},0" for time in times)])
    assert len(read(content, single()).values) == 20
