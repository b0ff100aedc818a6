"""The look shared by all figures, and how they are saved."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.figure import Figure

from ucbopt.base.files import PathLike, replacing
from ucbopt.methods import METHODS

DPI = 170


def style_of(name: str) -> dict[str, Any]:
    """Returns Matplotlib's keywords for a method's curve."""
    method = METHODS[name]
    color, marker, dashes = method.style
    linestyle = (0, dashes) if dashes else "-"
    return {"color": color, "marker": marker, "linestyle": linestyle, "label": method.label}


@contextmanager
def theme() -> Iterator[None]:
    settings = {
        **sns.axes_style("whitegrid"),
        **sns.plotting_context("paper"),
        "font.family": "DejaVu Sans",
        "grid.color": "0.92",
        "axes.formatter.useoffset": False,
        "axes.titley": 1.0,  # spares a search for each title's place
        "pdf.fonttype": 42,
        # A dollar sign in a user's name is text, not mathematics.
        "text.parse_math": False,
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def save(figure: Figure, path: PathLike) -> None:
    """Write the figure whole, in the format that the name ends with, and without a date."""
    kind = Path(path).suffix[1:].lower()
    metadata: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    with replacing(path) as temporary:
        figure.savefig(temporary, format=kind, dpi=DPI, metadata=metadata.get(kind))
