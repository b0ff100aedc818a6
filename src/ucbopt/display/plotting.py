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
from ucbopt.methods.interface import Style

DPI = 170


def style_of(name: str) -> dict[str, Any]:
    """Returns Matplotlib's keywords for a method's curve. A user's own has no style."""
    if method := METHODS.get(name):
        return curve_style(method.style) | {"label": method.label}
    return curve_style(Style("#D55E00", "o")) | {"label": name}


def curve_style(style: Style) -> dict[str, Any]:
    linestyle = (0, style.dashes) if style.dashes else "-"
    return {"color": style.color, "marker": style.marker, "linestyle": linestyle}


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
