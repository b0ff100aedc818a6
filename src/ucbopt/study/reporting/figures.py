"""The study's figures."""

import math
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ucbopt.base import tolerances
from ucbopt.base.files import PathLike
from ucbopt.display.plotting import DPI, save, style_of
from ucbopt.methods import METHODS
from ucbopt.study.csv_files import Record

_BAND = 1.96  # standard errors on each side of a mean
_PANEL_WIDTH, _PANEL_HEIGHT = 2.9, 2.6
_OPTIMUM_BOUND = {"color": "black", "marker": "^", "ls": ":", "label": "Bound on the optimum"}


def bound_figure(summary: pd.DataFrame, optimum: Record, is_profit: bool) -> Figure:
    """Figures 1 and 2: the mean bound, for one problem."""
    bounded = summary[[METHODS[method].has_bound for method in summary["method"]]]
    if bounded.empty:
        rows, name = summary, "objective"
    else:
        rows, name = bounded, "lower bound" if is_profit else "upper bound"
    sizes = rows["n_samples"].unique()
    figure, panels = _panels(len(sizes), 3)
    for axes, letter, size in zip(panels, _letters(), sizes, strict=False):
        _curves(axes, rows[rows["n_samples"] == size], "bound", optimum)
        axes.set_title(f"({letter}) N = {size:,}")
    return _finished(figure, panels, f"Mean {name}", f"Mean {name}: {optimum['problem']}")


def cost_figure(summary: pd.DataFrame, optimum: Record, is_profit: bool) -> Figure:
    """Figures 3 and 4: the mean true cost, and the last panel again, magnified."""
    sizes = [*summary["n_samples"].unique(), summary["n_samples"].max()]
    figure, panels = _panels(len(sizes), 2 if len(sizes) == 4 else 3)
    for axes, letter, size in zip(panels, _letters(), sizes, strict=False):
        rows = summary[summary["n_samples"] == size]
        _curves(axes, rows, "cost", optimum)
        axes.set_title(f"({letter}) N = {size:,}")
    panels[-1].set_title(f"{panels[-1].get_title()}, magnified")
    _magnify(panels[-1], rows, optimum)
    name = f"Mean true {'profit' if is_profit else 'cost'}"
    return _finished(figure, panels, name, f"{name}: {optimum['problem']}")


def coverage_figure(summary: pd.DataFrame) -> Figure:
    """How often each bound covered the true cost, against how often it promised to."""
    cells = list(summary.groupby(["problem", "n_samples"], sort=False))
    figure, panels = _panels(len(cells), summary["n_samples"].nunique())
    for axes, ((problem, size), rows) in zip(panels, cells, strict=True):
        se = np.sqrt(rows["coverage"] * (1 - rows["coverage"]) / rows["replications"])
        _curves(axes, rows.assign(mean_coverage=rows["coverage"], se_coverage=se), "coverage")
        axes.plot([0, 1], [0, 1], color="black", linewidth=0.8, label="Promised", zorder=1)
        axes.set(title=f"{problem}, N = {size:,}", ylim=(-0.03, 1.05))
    title = "Achieved against promised coverage\nWithout a bound, the objective stands in"
    return _finished(figure, panels, "Achieved coverage", title)


def bracket_figure(gaps: pd.DataFrame, optima: Sequence[Record]) -> Figure:
    """Each method's mean bound and the mean bound on the optimum, at the highest confidence."""
    level = gaps["confidence"].max()
    figure, panels = _panels(len(optima), 3)
    for axes, optimum in zip(panels, optima, strict=True):
        rows = gaps[(gaps["problem"] == optimum["problem"]) & (gaps["confidence"] == level)]
        by_method = list(rows.groupby("method", sort=False))
        for method, method_rows in by_method:
            _curve_over_sizes(axes, method_rows, "bound", style_of(str(method)))
        _, first_rows = by_method[0]  # All methods share the bound on the optimum.
        _curve_over_sizes(axes, first_rows, "optimum_bound", _OPTIMUM_BOUND)
        _optimum_line(axes, optimum)
        axes.set(title=optimum["problem"], xlabel="Sample size N", xscale="log")
        sizes = first_rows["n_samples"]
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes.minorticks_off()
    title = f"The bracket around the optimum, each side at confidence {level:g}"
    return _finished(figure, panels, "Mean bound", title)


def save_all(figure: Figure, paths: Sequence[PathLike]) -> None:
    """Saves in each format. With a layout engine left on, each save would draw the figure twice."""
    figure.set_dpi(DPI)
    if (layout := figure.get_layout_engine()) is not None:
        layout.execute(figure)
    figure.set_layout_engine(None)
    for path in paths:
        save(figure, path)


def _curve_over_sizes(axes: Axes, rows: pd.DataFrame, measure: str, style: dict[str, Any]) -> None:
    sizes, mean, se = rows["n_samples"], rows[f"mean_{measure}"], rows[f"se_{measure}"]
    axes.plot(sizes, mean, markersize=5, linewidth=1.3, **style)
    _band(axes, sizes, mean, se, style["color"])


def _letters() -> list[str]:
    return [*ascii_lowercase, *(a + b for a in ascii_lowercase for b in ascii_lowercase)]


def _panels(count: int, most_columns: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    size = max(_PANEL_WIDTH * columns, 7.2), _PANEL_HEIGHT * rows + 0.7
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _curves(axes: Axes, rows: pd.DataFrame, measure: str, optimum: Record | None = None) -> None:
    """Draws each method's mean of the measure against the confidence level."""
    # Seaborn lays out the ticks again for each curve as long as an axis has no label.
    axes.set(xlabel="Confidence level", ylabel=measure, xlim=(0, 1))
    methods = rows["method"].unique()
    for index, method in enumerate(methods):
        method_rows, style = rows[rows["method"] == method], style_of(method)
        x = method_rows["confidence"].to_numpy()
        y = method_rows[f"mean_{measure}"].to_numpy()
        se = method_rows[f"se_{measure}"].to_numpy()
        # Curves that coincide all stay visible: their markers take turns, or else differ in size.
        line: dict[str, Any] = {"markeredgewidth": 0.4, "linewidth": 1.3}
        if len(x) >= 2 * len(methods):
            line |= {"markevery": (index, len(methods)), "markersize": 5.5}
        else:
            line |= {"markersize": 4 + 1.6 * (len(methods) - 1 - index)}
        sns.lineplot(x=x, y=y, ax=axes, estimator=None, legend=False, **style, **line)
        _band(axes, x, y, se, style["color"])
    if optimum is not None:
        _optimum_line(axes, optimum)


def _band(axes: Axes, x: Any, y: Any, se: Any, color: str) -> None:
    axes.fill_between(x, y - _BAND * se, y + _BAND * se, color=color, alpha=0.18, lw=0)


def _optimum_line(axes: Axes, optimum: Record) -> None:
    value, margin = optimum["value"], _BAND * optimum["se"]
    axes.axhline(value, color="black", linewidth=0.8, label="Optimum", zorder=1)
    label = "Optimum's sampling error"
    axes.axhspan(value - margin, value + margin, color="black", alpha=0.12, lw=0, label=label)


def _magnify(axes: Axes, rows: pd.DataFrame, optimum: Record) -> None:
    """Fit the axis to the optimum and to the curves that the full panel squeezes together."""
    distance = (rows["mean_cost"] - optimum["value"]).abs().groupby(rows["method"]).max()
    reach = max(0.1 * distance.max(), distance.nsmallest(2).max())
    near = rows[rows["method"].map(distance) <= reach]
    centres = np.append(near["mean_cost"], optimum["value"])
    margins = _BAND * np.append(near["se_cost"], optimum["se"])
    low, high = (centres - margins).min(), (centres + margins).max()
    if high - low > tolerances.SAME_VALUE * abs(high):
        axes.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))


def _finished(figure: Figure, panels: Sequence[Axes], label: str, title: str) -> Figure:
    """Adds the title, one legend for all panels, and the label of each row's axis."""
    for axes in panels:
        place = axes.get_subplotspec()
        axes.set_ylabel(label if place is not None and place.is_first_col() else "")
    handles, labels = panels[0].get_legend_handles_labels()
    columns = len(labels) if len(labels) <= 6 else 4
    options = {"frameon": False, "handlelength": 3, "columnspacing": 1.2}
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, **options)
    figure.suptitle(title)
    return figure
