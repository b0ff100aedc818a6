"""A look for each method of a study, which needs no colour to tell it from the others."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from ucbopt.display.plotting import curve_style
from ucbopt.methods import METHODS
from ucbopt.methods.interface import Style
from ucbopt.study.entrants import Entrant

Look = dict[str, Any]  # Matplotlib's keywords

# Okabe and Ito's colours and Paul Tol's, which were chosen for the colour-blind.
_COLORS = (
    "#D55E00", "#009E73", "#332288", "#E69F00", "#CC79A7", "#56B4E9",
    "#882255", "#999933", "#117733", "#0072B2", "#44AA99", "#AA4499",
)  # fmt: skip
_SHAPES = "os^Dv*PX<>dp"  # In print, hexagons and octagons pass for circles.
_DASHES = ((5, 2), (1, 1.5), (6, 2, 1, 2), (3, 1.5), (8, 3), ())


def looks_of(entrants: Sequence[Entrant]) -> dict[str, Look]:
    """Our methods keep their style. Users' own, and further settings, get hollow markers.

    All settings of a method share its colour.
    """
    ours = {each.family: METHODS[each.base].style for each in entrants if each.base}
    colors = {family: style.color for family, style in ours.items()}
    unused = [color for color in _COLORS if color not in colors.values()]
    spare_colors = cycle(unused or _COLORS)
    spare_shapes, spare_dashes = cycle(_SHAPES), cycle(_DASHES)
    looks = {}
    for entrant in entrants:
        if entrant.family not in colors:
            colors[entrant.family] = next(spare_colors)
        own = ours.pop(entrant.family, None)
        if own and own.marker in _SHAPES:
            look = curve_style(own)
        else:
            dashes = own.dashes if own else next(spare_dashes)
            look = curve_style(Style(colors[entrant.family], next(spare_shapes), dashes))
            look["markerfacecolor"] = "white"
        looks[entrant.name] = look | {"label": entrant.label, "markeredgewidth": 0.9}
    return looks
