"""Finds the short decimal or simple fraction that a computed number stands for."""

from typing import NamedTuple

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array

_COMMON_DENOMINATOR = 2520  # of 2 to 10
_LARGEST_EXACT_POWER = 22  # of ten, in a float


class _Form(NamedTuple):
    digits: int
    denominator: int  # of the last digit
    # The more digits a form has, the closer to it a number comes by chance.
    share_of_allowance: float


# The last one that fits is taken.
_FORMS = (_Form(12, 1, 1e-4), _Form(3, _COMMON_DENOMINATOR, 1), _Form(9, 1, 1e-2), _Form(6, 1, 1))


def shortened(x: Array, unit: Array, allowance: Array) -> Array:
    """Returns x, moved by at most the allowance to where `x * unit` has a short form.

    All three broadcast to the shape of x.
    """
    stated = x * unit
    magnitude = np.floor(np.log10(np.where(x != 0, np.abs(stated), 1)))
    last_bits = 4 * tolerances.LAST_BIT * np.abs(x)
    short = x
    for form in _FORMS:
        shift = np.clip(form.digits - 1 - magnitude, -_LARGEST_EXACT_POWER, _LARGEST_EXACT_POWER)
        up = form.denominator * 10.0 ** np.maximum(shift, 0)
        down = 10.0 ** np.maximum(-shift, 0)
        candidate = np.round(stated * up / down) * down / up / unit
        reach = np.maximum(form.share_of_allowance * allowance, last_bits)
        short = np.where(np.abs(candidate - x) <= reach, candidate, short)
    return short
