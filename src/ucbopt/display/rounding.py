"""Rounds decisions for people to read, so that one who copies them by hand stays feasible."""

from collections.abc import Mapping

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.display.decisions import NOISE
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.methods.service.surpluses import groups_of
from ucbopt.model.rule_values import Rule, values_of

_DIGITS, _LEAST_PLACES, _MOST_PLACES = 6, 2, 300
_TURNS = 3  # Rounding one way for a constraint may break another.


def rounded_choice(
    problem: CompiledProblem, decision: Mapping[str, float], rules: Mapping[str, Rule]
) -> dict[str, float]:
    """Returns the value to show for each decision and each term of a rule, by its name."""
    if problem.spec.has_policy:
        return {}
    x = values_of(problem.spec, decision, rules)[None]
    rounded = rounded_within(problem, x, usual_places(x))[0]
    return dict(zip(problem.columns, rounded.tolist(), strict=True))


def usual_places(x: Array) -> Array:
    """Returns the decimal places that leave each entry the digits that a person can use."""
    magnitude = np.floor(np.log10(np.abs(np.where(x == 0, 1, x))))
    return np.asarray(np.clip(_DIGITS - 1 - magnitude, _LEAST_PLACES, _MOST_PLACES))


def rounded_within(problem: CompiledProblem, x: Array, places: Array) -> Array:
    """Rounds (instances, decisions) x: to the nearest, or else to the safe side, or else not."""
    if problem.spec.function or problem.plain_engine.solves_each_row:
        return x  # No list of constraints says what keeps these feasible.
    space, scale = problem.linear.space, 10.0**places
    rounded = np.rint(x * scale) / scale
    is_round = np.abs(rounded - x) <= NOISE * np.abs(x)
    for _ in range(_TURNS):
        must_rise, must_fall = _remedies(space, x, rounded)
        rounded = np.where(must_rise & ~is_round, np.ceil(x * scale) / scale, rounded)
        rounded = np.where(must_fall & ~is_round, np.floor(x * scale) / scale, rounded)
    rounded = _keeping_levels(problem, x, rounded, scale)
    while (is_to_blame := np.logical_or(*_remedies(space, x, rounded)) & (rounded != x)).any():
        rounded = np.where(is_to_blame, x, rounded)
    return np.asarray(rounded + 0.0)


def _keeping_levels(problem: CompiledProblem, x: Array, rounded: Array, scale: Array) -> Array:
    """Rounds the other way, or else not, where a row that x meets a level on could be missed."""
    must_not_rise = must_not_fall = np.zeros(x.shape[1], dtype=bool)
    for group in groups_of(problem.spec):
        by_rising, by_falling = group.ways_to_fall(box_of(problem.spec))
        must_not_rise, must_not_fall = must_not_rise | by_rising, must_not_fall | by_falling

    def is_harmful(tried: Array) -> Array:
        return np.asarray((must_not_rise & (tried > x)) | (must_not_fall & (tried < x)))

    other_way = np.where(rounded < x, np.ceil(x * scale), np.floor(x * scale)) / scale
    return np.where(is_harmful(rounded), np.where(is_harmful(other_way), x, other_way), rounded)


def _remedies(space: FeasibleSet, exact: Array, rounded: Array) -> tuple[Array, Array]:
    """Flags the entries whose rise, and those whose fall, would mend what the rounding broke."""
    exact, rounded = exact / space.unit, rounded / space.unit
    lower, upper = np.array([[v.lower, v.upper] for v in space.variables]).reshape(-1, 2).T
    is_too_low = rounded < np.minimum(lower, exact) - NOISE * np.abs(exact)
    is_too_high = rounded > np.maximum(upper, exact) + NOISE * np.abs(exact)
    # Each is (instances, constraints).
    matrix = space.matrix
    before, after = matrix.times(exact) - space.floor, matrix.times(rounded) - space.floor
    noise = NOISE * abs(matrix).times(np.abs(exact))
    is_short = after < np.minimum(before, 0) - noise
    is_over = space.equality & (after > np.maximum(before, 0) + noise)
    # For each entry, 1 if its decision must rise to mend the constraint, and -1 if it must fall.
    needs = (1 * is_short - is_over)[:, matrix.row] * np.sign(matrix.value)
    return is_too_low | matrix.columns_with(needs > 0), is_too_high | matrix.columns_with(needs < 0)
