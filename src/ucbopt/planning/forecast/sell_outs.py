"""What demand probably was where stock ran out, so that low sales do not lower the next order."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.centre import Outlook
from ucbopt.planning.forecast.days import Days, at
from ucbopt.planning.forecast.profiles import evenly_spread, ratio

_MOST_UNMET = 0.35  # of the sales
_FAR = 30  # scales from the centre, where the logistic tail is exact to the last digit


@dataclass(frozen=True, eq=False)
class Unmet:
    """Demand beyond the sales."""

    mean: Array
    drawn: Array  # a value with that mean, which keeps the errors as widely spread as they are


def unmet_demand(outlook: Outlook, mean_error: Array, sales: Array, piece: Array) -> Unmet:
    """Returns the tail of a logistic error beyond the sales.

    `piece` is the least amount that is sold.
    """
    scale = mean_error / np.log(4)
    start = np.clip(ratio(sales - outlook.centre, scale), -_FAR, _FAR)
    beyond = expit(-start)
    in_scales = np.logaddexp(0, -start) / beyond
    share = evenly_spread(outlook.days.position) * beyond
    drawn_in_scales = np.log((1 - share) / share) - start

    # An empty shelf tells nothing. Without a limit, a run of them would lift the forecast for ever.
    expected = np.minimum(outlook.centre, outlook.base) - sales
    mean = np.minimum(scale * in_scales, _MOST_UNMET * np.abs(sales) + piece)
    mean = np.maximum(mean, expected)
    return Unmet(mean, mean * drawn_in_scales / in_scales)


class Pieces:
    """The least change in each quantity's sales so far, such as one loaf."""

    def __init__(self, series: int, quantities: int) -> None:
        self._latest: Array = np.zeros((series, 1, quantities))
        self._least = np.full(self._latest.shape, np.inf)

    def learn(self, days: Days, sales: Array) -> Array:
        """Returns it for each of the sales, with 0 before any change."""
        sales = np.concatenate([self._latest, sales], axis=1)
        changes = np.abs(np.diff(sales, axis=1)) * days.is_present
        least = np.minimum.accumulate(np.where(changes > 0, changes, np.inf), axis=1)
        least = np.minimum(least, self._least)
        self._latest, self._least = at(sales, days.count), least[:, -1:]
        return np.where(np.isinf(least), 0, least)
