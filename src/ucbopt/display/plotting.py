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

# The palette of Okabe and Ito. Markers and dashes differ too, so grey print works.
_STYLES: dict[str, tuple[str, str, Any]] = {
    "ucb": ("#0072B2", "o", "-"),
    "droa": ("#E69F00", "s", (0, (5, 2))),
    "drob": ("#009E73", "^", (0, (6, 2, 1, 2))),
    "droc": ("#CC79A7", "D", (0, (1, 1.5))),
    "saa": ("#4D4D4D", "v", (0, (3, 1.5))),
    "robust": ("#999999", "<", (0, (8, 3))),
    "ucb-tight": ("#D55E00", "P", "-"),
    "ucb-hedged": ("#117733", ">", (0, (3, 1.5))),
    "ucb-saa": ("#AA4499", "d", (0, (8, 3))),
    "ucb-betting": ("#56B4E9", "X", (0, (5, 2))),
    "saa-t": ("#882255", "p", (0, (6, 2, 1, 2))),
    "wasserstein-cv": ("#44AA99", "h", (0, (1, 1.5))),
}


def style_of(method: str) -> dict[str, Any]:
    color, marker, dashes = _STYLES.get(method, ("#332288", "*", "-"))
    return {"color": color, "marker": marker, "linestyle": dashes, "label": METHODS[method].label}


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
        figure.savefig(temporary, format=kind, dpi=170, metadata=metadata.get(kind))
