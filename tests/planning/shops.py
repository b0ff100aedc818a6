"""Made-up histories of a shop, whose true demand is known."""

import numpy as np
import pandas as pd

import ucbopt

WEEK = np.array([1, 0.8, 0.8, 1, 1.3, 1.8, 0.5])  # from Monday
CRITICAL_RATIO = 2.5 / 4


def newsvendor(**decision):
    return ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, **decision}},
            "uncertain": {"d": {"min": 0}},
            "maximize": "4*min(x, d) - 1.5*x",
        }
    )


NEWSVENDOR = newsvendor()


def profit(order, demand):
    return np.mean(4 * np.minimum(order, demand) - 1.5 * order)


def dated(values, first="2024-01-01", step="D", **columns):
    """The first day is a Monday."""
    dates = pd.date_range(first, periods=len(values), freq=step)
    return pd.DataFrame({"date": dates, "d": values, **columns})


def shop(rng, days, level=50, **columns):
    """Returns Poisson demand `d` with a weekly pattern, and its true `mean`."""
    mean = level * np.resize(WEEK, days)
    return dated(rng.poisson(mean), mean=mean, **columns)
