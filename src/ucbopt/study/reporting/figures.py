"""The study's curves: against the confidence level, or against N if it has more sizes."""

from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from ucbopt.base import tolerances
from ucbopt.study.csv_files import Record
from ucbopt.study.entrants import Entrant
from ucbopt.study.reporting.looks import Look, looks_of
from ucbopt.study.reporting.panels import (
    BAND,
    THIN_BLACK,
    curves,
    finished,
    new_panels,
    optimum_line,
    with_errors,
)
from ucbopt.study.reporting.study import Study

_OPTIMUM_BOUND: Look = {"color": "black", "marker": "x", "ls": ":", "label": "Bound on the optimum"}
_TAIL = 0.025  # on each side of a coverage's interval
_LETTERS = [*ascii_lowercase, *(a + b for a in ascii_lowercase for b in ascii_lowercase)]


def bound_figure(study: Study, optimum: Record) -> Figure:
    """Figures 1 and 2: the mean bound, for one problem."""
    rows, name = _rows_of(study, optimum["problem"]), "objective"
    if study.bounded:
        rows = rows[rows["method"].isin(study.bounded)]
        name = "lower bound" if study.signs[optimum["problem"]] < 0 else "upper bound"
    parts = _parts(study, with_errors(rows, "bound"))
    figure, panels = new_panels(len(parts), 3)
    for axes, letter, (title, part) in zip(panels, _LETTERS, parts, strict=False):
        curves(axes, part, _along(study), looks_of(study.entrants))
        optimum_line(axes, optimum)
        axes.set_title(f"({letter}) {title}")
    return finished(figure, panels, f"Mean {name}", f"Mean {name}: {optimum['problem']}")


def cost_figure(study: Study, optimum: Record) -> Figure:
    """Figures 3 and 4: the mean true cost, and the last panel's largest N, magnified."""
    parts = _parts(study, with_errors(_rows_of(study, optimum["problem"]), "cost"))
    last_title, last = parts[-1]
    last = last[last["n_samples"] == max(study.sample_sizes)]
    parts.append((f"{last_title}, magnified", last))
    figure, panels = new_panels(len(parts), {2: 1, 4: 2}.get(len(parts), 3))
    for axes, letter, (title, part) in zip(panels, _LETTERS, parts, strict=False):
        curves(axes, part, _along(study), looks_of(study.entrants))
        optimum_line(axes, optimum)
        axes.set_title(f"({letter}) {title}")
    _magnify(panels[-1], last, optimum)
    name = "Mean true profit" if study.signs[optimum["problem"]] < 0 else "Mean true cost"
    return finished(figure, panels, name, f"{name}: {optimum['problem']}")


def coverage_figure(study: Study) -> Figure:
    """How often each bound covered the true cost, against how often it promised to."""
    along = _along(study)
    parts = [
        (f"{problem}, {title}", part)
        for problem in study.signs
        for title, part in _parts(study, _with_exact_intervals(_rows_of(study, problem)))
    ]
    figure, panels = new_panels(len(parts), min(len(parts) // len(study.signs), 4))
    for axes, (title, part) in zip(panels, parts, strict=True):
        places = curves(axes, part, along, looks_of(study.entrants))
        promised = part.groupby(along)["confidence"].first()
        if promised.nunique() == 1:
            axes.axhline(promised.iloc[0], label="Promised", **THIN_BLACK)
        else:
            axes.plot(places, promised, label="Promised", **THIN_BLACK)
        axes.set(title=title, ylim=(-0.03, 1.05))
    title = "Achieved against promised coverage"
    if len(study.bounded) < len(study.entrants):
        title += "\nWithout a bound, the objective stands in"
    return finished(figure, panels, "Achieved coverage", title)


def bracket_figure(
    gaps: pd.DataFrame, entrants: Sequence[Entrant], optima: Sequence[Record]
) -> Figure:
    """Each method's mean bound and the mean bound on the optimum, at the highest confidence."""
    level = gaps["confidence"].max()
    figure, panels = new_panels(len(optima), 3)
    for axes, optimum in zip(panels, optima, strict=True):
        rows = gaps[(gaps["problem"] == optimum["problem"]) & (gaps["confidence"] == level)]
        curves(axes, with_errors(rows, "bound"), "n_samples", looks_of(entrants))
        shared = rows.drop_duplicates("n_samples").assign(method="optimum")
        curves(axes, with_errors(shared, "optimum_bound"), "n_samples", {"optimum": _OPTIMUM_BOUND})
        optimum_line(axes, optimum)
        axes.set_title(optimum["problem"])
    title = f"The bracket around the optimum, each side at confidence {level:g}"
    return finished(figure, panels, "Mean bound", title)


def _rows_of(study: Study, problem: str) -> pd.DataFrame:
    return pd.DataFrame([row for row in study.summary if row["problem"] == problem])


def _along(study: Study) -> str:
    return "n_samples" if len(study.sample_sizes) > len(study.levels) else "confidence"


def _parts(study: Study, rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each panel's title and rows."""
    if _along(study) == "n_samples":
        return [(f"confidence {level}", part) for level, part in rows.groupby("confidence")]
    return [(f"N = {size:,}", part) for size, part in rows.groupby("n_samples")]


def _with_exact_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    """Clopper and Pearson's. A standard error would be zero where every replication is covered."""
    covered = (rows["coverage"] * rows["replications"]).round()
    missed = rows["replications"] - covered
    low = np.where(covered > 0, special.betaincinv(covered, missed + 1, _TAIL), 0)
    high = np.where(missed > 0, special.betaincinv(covered + 1, missed, 1 - _TAIL), 1)
    return rows.assign(y=rows["coverage"], low=low, high=high)


def _magnify(axes: Axes, rows: pd.DataFrame, optimum: Record) -> None:
    """Fit the axis to the optimum and to the curves that the full panel squeezes together."""
    distance = (rows["mean_cost"] - optimum["value"]).abs().groupby(rows["method"]).max()
    reach = max(0.1 * distance.max(), distance.nsmallest(2).max())
    near = rows[rows["method"].map(distance) <= reach]
    centres = np.append(near["mean_cost"], optimum["value"])
    margins = BAND * np.append(near["se_cost"], optimum["se"])
    low, high = (centres - margins).min(), (centres + margins).max()
    if high - low > tolerances.SAME_VALUE * abs(high):
        axes.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))
