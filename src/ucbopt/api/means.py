"""The public function `mean_bound`."""

import math
from typing import Any

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.errors import InputError, quote
from ucbopt.base.options import is_number
from ucbopt.methods.bounds.gaffke import gaffke_bound


def mean_bound(values: Any, worst: float, confidence: float = 0.95) -> float:
    """An upper bound on the true mean of independent draws: Gaffke's, whose proof is a preprint.

    Args:
        values: The draws, such as a decision's costs on rows that it was not made from.
        worst: The largest value that can occur.
        confidence: The probability with which the bound holds.

    Examples:
        >>> round(ucbopt.mean_bound([0] * 59, worst=1), 3)
        0.05
    """
    if not (is_number(confidence) and 0 < confidence < 1):
        raise InputError(f"confidence must be strictly between 0 and 1, not {quote(confidence)}.")
    if not (is_number(worst) and math.isfinite(worst)):
        raise InputError(f"worst must be a finite number, not {quote(worst)}.")
    try:
        draws = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        draws = np.array(np.nan)
    if draws.ndim != 1 or not np.isfinite(draws).all():
        raise InputError("values must be a flat list of finite numbers.")
    if not len(draws):
        return float(worst)
    if draws.max() > worst + tolerances.SOLVED_VALUE * np.abs(draws).max():
        raise InputError(f"the value {draws.max():.10g} is above the worst of {worst:.10g}.")
    return float(gaffke_bound(draws[None], np.array([worst]), np.array([1 - confidence]))[0, 0])
