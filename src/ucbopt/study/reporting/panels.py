"""What the study's figures are made of: panels, curves with their errors, and one legend."""

import math
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ucbopt.base.arrays import Array
from ucbopt.base.files import PathLike
from ucbopt.display.plotting import DPI, save
from ucbopt.study.csv_files import Record
from ucbopt.study.reporting.looks import Look

BAND = 1.96  # standard errors on each side of a mean
THIN_BLACK: Look = {"color": "black", "linewidth": 0.8, "zorder": 1}

_PANEL_WIDTH, _PANEL_HEIGHT, _LEAST_WIDTH = 2.9, 2.6, 7.2  # inches
_LEGEND_ROW, _LEGEND_HANDLE, _LEGEND_LETTER = 0.19, 0.65, 0.072  # inches
_LONGEST_LABEL = 60
_CROWD = 9  # More curves get taller panels.
_FEW_POINTS = 8  # Up to so many, each has an error bar, and the methods stand side by side.
_SIDE_BY_SIDE = 0.45  # the most that they take of the way to the next point


def new_panels(count: int, most_columns: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    height = _PANEL_HEIGHT * (1.4 if columns == 1 else 1)
    size = max(_PANEL_WIDTH * columns, _LEAST_WIDTH), height * rows + 0.5
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def with_errors(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Adds the columns that `curves` draws: `y`, and its interval from `low` to `high`."""
    mean, margin = rows[f"mean_{measure}"], BAND * rows[f"se_{measure}"]
    return rows.assign(y=mean, low=mean - margin, high=mean + margin)


def curves(axes: Axes, rows: pd.DataFrame, along: str, looks: Mapping[str, Look]) -> Array:
    """Draws each method's `y` along `confidence` or `n_samples`, and returns the x of each value.

    Curves that coincide all stay visible: they stand side by side, or their markers take turns.
    """
    values = np.unique(rows[along])
    places = _lay_out(axes, along, values)
    by_method = list(rows.groupby("method", sort=False))
    count = len(by_method)
    room = np.diff(places).min() if len(places) > 1 else 2
    step = room * min(_SIDE_BY_SIDE / count, 0.06)
    for index, (method, unsorted) in enumerate(by_method):
        own, look = unsorted.sort_values(along), looks[str(method)]
        x = places[np.searchsorted(values, own[along])]
        if len(values) <= _FEW_POINTS:
            x = x + step * (index - (count - 1) / 2)
            axes.vlines(x, own["low"], own["high"], color=look["color"], linewidth=0.8)
            axes.plot(x, own["y"], markersize=5, linewidth=1.1, **look)
        else:
            turn = min(count, len(values))
            axes.fill_between(x, own["low"], own["high"], color=look["color"], alpha=0.18, lw=0)
            axes.plot(x, own["y"], markersize=5, lw=1.3, markevery=(index % turn, turn), **look)
    return places


def _lay_out(axes: Axes, along: str, values: Array) -> Array:
    """Sizes lie on a logarithmic scale. A few levels, such as 0.9 and 0.99, are evenly spaced."""
    if along == "n_samples":
        axes.set_xlabel("Sample size N")
        places, labels = np.log10(values), [f"{size:,}" for size in values]
    else:
        axes.set_xlabel("Confidence level")
        if len(values) > _FEW_POINTS:
            if np.ptp(values) > 0.5:
                axes.set_xlim(0, 1)
            return values
        places, labels = np.arange(len(values), dtype=float), [f"{level:g}" for level in values]
    named = [0]
    for index, place in enumerate(places):
        if place - places[named[-1]] > np.ptp(places) / 9:  # Nearer labels would overlap.
            named.append(index)
    axes.set_xticks(places[named], [labels[index] for index in named])
    if len(values) == 1:
        axes.set_xlim(places[0] - 0.5, places[0] + 0.5)
    return places


def optimum_line(axes: Axes, optimum: Record) -> None:
    value, margin = optimum["value"], BAND * optimum["se"]
    axes.axhline(value, label="Optimum", **THIN_BLACK)
    label = "Optimum's sampling error"
    axes.axhspan(value - margin, value + margin, color="black", alpha=0.12, lw=0, label=label)


def finished(figure: Figure, panels: Sequence[Axes], label: str, title: str) -> Figure:
    """Adds the title, one legend for all panels, and the label of each row's axis."""
    entries = {}
    for axes in panels:
        place = axes.get_subplotspec()
        axes.set_ylabel(label if place is not None and place.is_first_col() else "")
        # Matplotlib's own search would skip a user's method whose name starts with "_".
        for artist in (*axes.lines, *axes.patches):
            if not (name := str(artist.get_label())).startswith("_child"):
                entries[textwrap.fill(name, _LONGEST_LABEL)] = artist
    lines = [line for name in entries for line in name.splitlines()]
    column_width = _LEGEND_HANDLE + _LEGEND_LETTER * max(map(len, lines), default=0)
    columns = max(int(figure.get_figwidth() / column_width), 1)
    height = figure.get_figheight() * (1.3 if len(entries) > _CROWD else 1)
    figure.set_figheight(height + _LEGEND_ROW * math.ceil(len(lines) / columns))
    options = {"ncols": columns, "frameon": False, "handlelength": 3, "columnspacing": 1.2}
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", **options)
    figure.suptitle(title)
    return figure


def save_all(figure: Figure, paths: Sequence[PathLike]) -> None:
    """Saves in each format. With a layout engine left on, each save would draw the figure twice."""
    figure.set_dpi(DPI)
    if (layout := figure.get_layout_engine()) is not None:
        layout.execute(figure)
    figure.set_layout_engine(None)
    for path in paths:
        save(figure, path)
