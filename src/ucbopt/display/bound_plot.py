"""`ucbopt solve --plot`: the bound against the confidence level."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import seaborn as sns
from matplotlib.figure import Figure

from ucbopt.display import plotting
from ucbopt.display.grids import printable

if TYPE_CHECKING:
    from ucbopt.api.result import Result

LEVELS = [*(step / 20 for step in range(1, 20)), 0.975, 0.99]


def draw(results: Sequence[Result], path: str) -> None:
    """Draws the results' bounds, and marks the first, which is the one asked for."""
    chosen = results[0]
    curve = dict(sorted((result.confidence, result.bound) for result in results))
    with plotting.theme():
        figure = Figure(figsize=(6, 3.8), layout="constrained")
        axes = figure.subplots()
        if chosen.bound is None:
            axes.text(0.5, 0.5, "Nothing is promised for these rows.", ha="center")
        else:
            is_ours = chosen.guarantee != "claimed"
            style = plotting.style_of(chosen.method) if is_ours else {"marker": "o"}
            sns.lineplot(x=list(curve), y=list(curve.values()), ax=axes, **style)
            axes.plot(chosen.confidence, chosen.bound, "ko", ms=12, mfc="none", label="this result")
            axes.legend()
        side = (
            "Lower bound on expected profit"
            if chosen.sense == "maximize"
            else "Upper bound on expected cost"
        )
        axes.set(
            xlabel="Confidence level",
            ylabel=side,
            title=f"{printable(chosen.problem)}, {chosen.n_samples:,} rows",
        )
        plotting.save(figure, path)
