"""`ucbopt solve --plot`: the bound against the confidence level."""

from collections.abc import Sequence
from pathlib import Path

import seaborn as sns
from matplotlib.figure import Figure

from ucbopt import plotting
from ucbopt.cli.wording import printable
from ucbopt.errors import InputError, listing
from ucbopt.methods import METHODS
from ucbopt.result import Result

LEVELS = [*(step / 20 for step in range(1, 20)), 0.975, 0.99]


def check_request(path: str, method: str) -> None:
    """Refuses before solving what could not be drawn afterwards."""
    if not METHODS[method].has_bound:
        raise InputError(f"--plot draws a bound, and {method} gives none. Use ucb or ucb-tight.")
    if Path(path).suffix[1:].lower() not in plotting.FORMATS:
        raise InputError(
            f"{path}: the name for --plot must end in one of {listing(plotting.FORMATS)}."
        )
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: its folder does not exist. Create it first.")


def draw(results: Sequence[Result], path: str) -> None:
    """The first result is the one asked for, and is marked."""
    chosen = results[0]
    curve = dict(sorted((each.confidence, each.bound) for each in results))
    with plotting.theme():
        figure = Figure(figsize=(6, 3.8), layout="constrained")
        axes = figure.subplots()
        sns.lineplot(
            x=list(curve), y=list(curve.values()), ax=axes, **plotting.style_of(chosen.method)
        )
        assert chosen.bound is not None
        axes.plot(chosen.confidence, chosen.bound, "ko", ms=12, mfc="none", label="this result")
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
        axes.legend()
        try:
            plotting.save(figure, path)
        except OSError as error:
            raise InputError(f"{path}: cannot write this file: {error.strerror}.") from None
