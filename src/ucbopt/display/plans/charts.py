"""The geometry of the page's charts. The template turns it into SVG.

All places are percentages of the plot, from its top left, so a chart stretches to any width while
its labels keep their size. Matplotlib would take minutes for the charts of a thousand series.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ucbopt.base.arrays import Array
from ucbopt.display.plans.dates import Pace, month_label, short_date, time_label

_MOST_DOTS = 40  # More would run together, and become a line.
_MOST_LABELS = 4  # along the time axis
_FOOT = 96.0
_ROOM = 0.8  # The record's scale reaches this share of each outcome, so noise looks small.

Tick = tuple[str, str]  # a place and its label


@dataclass(frozen=True)
class Chart:
    paths: dict[str, str]  # SVG path data by the class that styles it, from the back to the front
    x_ticks: list[Tick]
    y_ticks: list[Tick]


@dataclass(frozen=True)
class _Frame:
    """Places so many equal slots across, and the values between two levels upwards."""

    slots: int
    levels: Sequence[float]  # that are labelled, from the lowest

    def x(self, slots: Array) -> Array:
        return np.asarray((slots + 0.5) * 100 / self.slots)

    def y(self, values: Array) -> Array:
        return np.asarray(100 * (self.levels[-1] - values) / (self.levels[-1] - self.levels[0]))

    def line(self, slots: Array, values: Array) -> str:
        return "M" + " ".join(_points(self.x(slots), self.y(values)))

    def dots(self, slots: Array, values: Array) -> str:
        return _dots(self.x(slots), self.y(values))

    def steps(self, slots: Array, values: Array) -> list[str]:
        """Returns the corners of a line that is level across each slot."""
        edges = np.column_stack([slots - 0.5, slots + 0.5]).ravel()
        return _points(self.x(edges), self.y(np.repeat(values, 2)))

    def chart(self, paths: dict[str, str], labels: dict[int, str]) -> Chart:
        x_ticks = [(f"{self.x(np.array(slot)):.1f}", label) for slot, label in labels.items()]
        y_ticks = [(f"{self.y(np.array(level)):.1f}", _label(level)) for level in self.levels]
        return Chart({name: path for name, path in paths.items() if path}, x_ticks, y_ticks)


def sales_chart(
    dates: Sequence[pd.Timestamp], sales: Array, forecast: Array, orders: Array | None, pace: Pace
) -> Chart:
    """Returns one item's (rows,) sales, then its (coming, 3) low, mean and high, and its orders."""
    slots = np.arange(len(dates))
    past, coming = slots[: len(sales)], slots[len(sales) :]
    low, mean, high = forecast.T
    shown = [sales, forecast.ravel(), np.zeros(1)]
    frame = _frame(len(dates), shown if orders is None else [*shown, orders])
    outline = frame.steps(coming, high) + frame.steps(coming, low)[::-1]
    paths = {
        "ahead": f"M{frame.x(coming[0] - 0.5):.1f},0H100V100H{frame.x(coming[0] - 0.5):.1f}Z",
        "range": f"M{' '.join(outline)}Z",
        "sales": frame.line(past, sales),
        "expected": "M" + " ".join(frame.steps(coming, mean)),
    }
    if orders is not None and len(orders) <= _MOST_DOTS:
        paths["order"] = frame.dots(coming, orders)
    elif orders is not None:
        paths["order-line"] = frame.line(coming, orders)
    # The labels fall on the same weekday or hour as the first coming date, where they can.
    stride = len(coming) * -(-len(sales) // (_MOST_LABELS * len(coming)))
    label = _date_labeller(dates, pace)
    return frame.chart(paths, {n: label(dates[n]) for n in range(len(sales), 1, -stride)})


def record_chart(history: pd.DataFrame) -> Chart:
    """Returns the promises against what came. A worst case is only marked, as it may be far off."""
    bound, realised = history["bound"].to_numpy(), history["realised"].to_numpy()
    is_worst, is_broken = bound == history["worst_case"].to_numpy(), ~history["kept"].to_numpy()
    slots = np.arange(len(history))
    frame = _frame(len(history), [realised, bound[~is_worst], _ROOM * realised])
    promised = slots[~is_worst]
    runs = np.split(promised, np.flatnonzero(np.diff(promised) > 1) + 1)
    paths = {
        "promised": "".join("M" + " ".join(frame.steps(r, bound[r])) for r in runs if len(r)),
        "realised": frame.line(slots, realised),
        "realised-dots": frame.dots(slots, realised) if len(slots) <= _MOST_DOTS else "",
        "worst": _dots(frame.x(slots[is_worst]), np.full(is_worst.sum(), _FOOT)),
        "broken": frame.dots(slots[is_broken], realised[is_broken]),
    }
    stride = -(-len(slots) // _MOST_LABELS)
    labelled = slots[stride // 2 :: stride].tolist()
    if "first_date" not in history:
        return frame.chart(paths, {n: f"row {history['start'].iloc[n] + 1:,}" for n in labelled})
    dates = history["first_date"]
    is_long = (dates.iloc[-1] - dates.iloc[0]).days > 180
    label = month_label if is_long else short_date
    return frame.chart(paths, {n: label(dates.iloc[n]) for n in labelled})


def _date_labeller(dates: Sequence[pd.Timestamp], pace: Pace) -> Callable[[pd.Timestamp], str]:
    if pace.frequency == "hour" and dates[0].date() == dates[-1].date():
        return time_label
    return month_label if (dates[-1] - dates[0]).days > 300 else short_date


def _frame(slots: int, parts: Sequence[Array]) -> _Frame:
    """Returns a frame that holds all the values."""
    values = np.concatenate(parts)
    low, high = float(values.min()), float(values.max())
    return _Frame(slots, _levels(low, high if high > low else low + 1))


def _levels(low: float, high: float) -> list[float]:
    locator = MaxNLocator(nbins=4, steps=[1, 2, 2.5, 5, 10], integer=high - low >= 1)
    return [float(level) for level in locator.tick_values(low, high)]


def _label(level: float) -> str:
    """Returns a round number in few letters."""
    if abs(level) < 1e4:
        return f"{level:z,g}"
    for size, letter in ((1e9, "bn"), (1e6, "m")):
        if abs(level) >= size:
            return f"{level / size:g}{letter}"
    return f"{level / 1e3:g}k"


def _points(x: Array, y: Array) -> list[str]:
    pairs = zip(x.round(1).tolist(), y.round(1).tolist(), strict=True)
    return [f"{across:g},{down:g}" for across, down in pairs]


def _dots(x: Array, y: Array) -> str:
    """A line of no length with round ends is a dot that stays round when the chart stretches."""
    return "".join(f"M{point}h0" for point in _points(x, y))
