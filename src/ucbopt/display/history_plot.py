"""`--plot` for `plan` and `backtest`: promised against realised, over time."""

import math
from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ucbopt.display import plotting
from ucbopt.display.grids import printable
from ucbopt.display.wording import noun

MOST_PANELS = 24


def draw(histories: Mapping[str, pd.DataFrame], sense: str, path: str) -> None:
    """Draws a panel for each history, under its name."""
    shown = list(histories.items())[:MOST_PANELS]
    across = _panels_across(len(shown))
    down = math.ceil(len(shown) / across)
    with plotting.theme():
        figure = Figure(figsize=(4 + 3.5 * across, 0.8 + 2.4 * down), layout="constrained")
        for place, (name, history) in enumerate(shown, start=1):
            axes = figure.add_subplot(down, across, place)
            _panel(axes, history)
            kept = f"{history['kept'].sum():,} of {len(history):,} kept"
            axes.set(title=f"{printable(name)[:60]}: {kept}", ylabel=f"Mean {noun(sense)} a row")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        plotting.save(figure, path)


def _panels_across(count: int) -> int:
    if count <= 3:
        return 1
    return 2 if count <= 8 else 3


def _panel(axes: Axes, history: pd.DataFrame) -> None:
    time = history["first_date" if "first_date" in history else "start"]
    is_worst, is_broken = history["bound"] == history["worst_case"], ~history["kept"]
    axes.plot(time, history["realised"], ".-", color="#4D4D4D", lw=0.6, label="Realised")
    axes.step(time, history["bound"].mask(is_worst), where="mid", color="#0072B2", label="Promised")
    axes.plot(
        time[is_broken], history["realised"][is_broken], "x", c="#D55E00", ms=7, label="Broken"
    )
    # The worst case may be far off the scale, so it is only marked, at the panel's foot.
    foot = axes.get_xaxis_transform()
    marks = [0.03] * int(is_worst.sum())
    axes.plot(time[is_worst], marks, "^", c="#E69F00", transform=foot, label="Worst case promised")
    if "first_date" in history:
        axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    else:
        axes.set_xlabel("First row of the period")
