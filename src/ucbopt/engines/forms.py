"""What a method may ask of a cost. Each function raises InputError with the reason if it fails."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ucbopt.base.errors import InputError, quote
from ucbopt.engines.interface import Cost
from ucbopt.engines.maxima.cost import PiecewiseCost

if TYPE_CHECKING:
    from ucbopt.engines.stages.cost import StagedCost


def as_staged(cost: Cost) -> "StagedCost":
    """A cost that is not piecewise."""
    assert not isinstance(cost, PiecewiseCost)
    return cast("StagedCost", cost)


def as_pieces(cost: Cost) -> PiecewiseCost:
    pieces = cost if isinstance(cost, PiecewiseCost) else as_staged(cost).pieces_or_reason
    if isinstance(pieces, str):
        raise InputError(f"it needs the cost as a short sum of maxima, but {pieces}")
    return pieces


def require_ranges(cost: Cost) -> None:
    for k in np.flatnonzero(np.isinf(cost.box.widths))[:1]:
        raise InputError(
            f"{quote(as_staged(cost).names[k])} has no finite range, and no bound from finite data "
            "can hold without one. Give it a `min` and a `max`. For SMPS, do that under "
            "`uncertain` in a problem file with `model: FILE`"
        )
