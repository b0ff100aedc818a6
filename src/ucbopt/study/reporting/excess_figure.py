"""The choice between methods: how loose the bound is, against how poor the decision is."""

import math
from collections.abc import Mapping, Sequence
from itertools import count, groupby
from operator import attrgetter
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ucbopt.study.reporting.looks import Look, looks_of
from ucbopt.study.reporting.panels import BAND, THIN_BLACK, finished, new_panels
from ucbopt.study.reporting.standings import MARK, Estimate, Standing, standings
from ucbopt.study.reporting.study import Study

_LINEAR_SPAN = 30  # Values that differ by a larger factor get a logarithmic axis.
_DECADES = 4
_MOST_COLUMNS = 4
_ABOVE_THE_PANEL, _APART = 1.035, 0.055  # shares of the panel
_ANY_WAY = (-1, -1j, 1, 1j, -0.7 - 0.7j, 0.7 - 0.7j, -0.7 + 0.7j, 0.7 + 0.7j)


def excess_figure(study: Study) -> Figure:
    """A panel for each problem and sample size, at the highest confidence."""
    by_cell = groupby(standings(study), attrgetter("problem", "n_samples"))
    cells = {cell: list(group) for cell, group in by_cell}
    columns, problems = len(study.sample_sizes), len(study.signs)
    if columns > _MOST_COLUMNS:  # Then each problem has a column, and not a row.
        cells = dict(sorted(cells.items(), key=lambda item: item[0][1]))
        columns = problems if 1 < problems <= _MOST_COLUMNS else 3
    figure, panels = new_panels(len(cells), columns)
    for axes, ((problem, size), cell) in zip(panels, cells.items(), strict=True):
        _draw(axes, cell, looks_of(study.entrants))
        axes.set_title(f"{problem}, N = {size:,}", y=1.06)
        axes.set_xlabel("Regret")
    notes = ["Lower left is better"]
    drawn = [standing for cell in cells.values() for standing in cell]
    if not all(standing.has_bound for standing in drawn):
        notes.append("Above a panel: no bound")
    if any(standing.misses for standing in drawn):
        notes.append(f"{MARK} misses its promised coverage")
    title = f"Excess against regret at confidence {max(study.levels):g}\n{'. '.join(notes)}"
    return finished(figure, panels, "Excess over the optimum", title)


def _draw(axes: Axes, cell: Sequence[Standing], looks: Mapping[str, Look]) -> None:
    axes.margins(0.1)
    _scale(axes, "x", [standing.regret for standing in cell])
    _scale(axes, "y", [standing.excess for standing in cell if standing.has_bound])
    for standing in cell:
        x, y, color = standing.regret, standing.excess, looks[standing.entrant.name]["color"]
        if standing.has_bound:
            axes.errorbar(x.mean, y.mean, BAND * y.se, BAND * x.se, "none", ecolor=color, lw=0.8)
        else:
            axes.axvline(x.mean, color=color, linewidth=0.7, linestyle=":", zorder=1)
            axes.update_datalim([(x.mean, 0)], updatey=False)
    axes.autoscale_view()
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    axes.axhline(0, **THIN_BLACK)
    _markers(axes, cell, looks)


def _markers(axes: Axes, cell: Sequence[Standing], looks: Mapping[str, Look]) -> None:
    """A marker that would hide another steps aside, on a line from its true place.

    Places are complex numbers, in shares of the panel.
    """
    to_shares = axes.transData + axes.transAxes.inverted()
    on_panel: Look = {"transform": axes.transAxes, "clip_on": False, "in_layout": False}
    taken: list[complex] = []
    for standing in cell:
        x, y = to_shares.transform((standing.regret.mean, standing.excess.mean))
        true = complex(x, y if standing.has_bound else _ABOVE_THE_PANEL)
        place = _free_place(true, taken, _ANY_WAY if standing.has_bound else (1, -1))
        taken.append(place)
        axes.plot([true.real, place.real], [true.imag, place.imag], c="0.5", lw=0.5, **on_panel)
        look: Look = looks[standing.entrant.name] | {"linestyle": "none", "markersize": 6}
        axes.plot(place.real, place.imag, zorder=3, **look, **on_panel)
        if standing.misses:
            taken.append(place + 0.7 * _APART)
            axes.text(taken[-1].real, place.imag, MARK, ha="center", va="center", **on_panel)


def _free_place(true: complex, taken: Sequence[complex], ways: Sequence[complex]) -> complex:
    places = (true + 1.1 * _APART * steps * way for steps in count() for way in ways)
    return next(place for place in places if all(abs(place - other) > _APART for other in taken))


def _scale(axes: Axes, name: Literal["x", "y"], values: Sequence[Estimate]) -> None:
    """Logarithmic where that spreads the points, but linear around zero, which they may cross."""
    axis: Axis = getattr(axes, f"{name}axis")
    sizes = [value.mean for value in values if value.mean > BAND * value.se]
    if not sizes or max(sizes) <= _LINEAR_SPAN * min(sizes):
        axes.locator_params(name, nbins=5)
        axes.update_datalim([(0, 0)], updatex=name == "x", updatey=name == "y")
        return
    least = max(min(sizes), max(sizes) / 10**_DECADES)
    getattr(axes, f"set_{name}scale")("symlog", linthresh=10 ** math.floor(math.log10(least)))
    axis.set_major_formatter(lambda value, _: f"{value:,g}".replace("-", "\N{MINUS SIGN}"))
