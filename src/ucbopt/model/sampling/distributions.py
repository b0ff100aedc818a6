"""Distributions, conditioned on a quantity's range."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.base.quantity import LISTED, Distribution, Quantity
from ucbopt.model.sampling.discrete import Lattice, Listed
from ucbopt.model.sampling.tiles import Tiles

# It takes a generator and a count, and returns (count,) independent values.
_Draw = Callable[[np.random.Generator, int], Array]

# NumPy draws these directly, which spares each job the import of scipy.stats.
# Each has the generator's method, and the shape parameters under SciPy's names.
_IN_NUMPY = {
    "norm": ("standard_normal", ()),
    "gamma": ("standard_gamma", ("a",)),
    "expon": ("standard_exponential", ()),
    "uniform": ("random", ()),
    "beta": ("beta", ("a", "b")),
}
# SciPy's `rvs` wraps these around a circle of 2 pi, whatever their `loc` and `scale`.
_CIRCULAR = ("vonmises", "vonmises_line", "wrapcauchy")
_PILOT_DRAWS = 2_000
_LEAST_ACCEPTANCE = 0.05
_LARGEST_BATCH = 2**15
_LEAST_WHOLE_SHARE = 0.8
# Beyond these, a log density loses digits. The width is in multiples of the scale.
_LARGEST_SHAPE = 1e6
_LARGEST_WIDTH = 1e9


class Truncated:
    """Draws a quantity exactly, from a distribution of any kind."""

    def __init__(self, quantity: Quantity) -> None:
        stated = quantity.distribution
        assert stated is not None
        lower, upper = quantity.lower, quantity.upper
        self.discrete = _discrete(stated, lower, upper)
        self._law = self.discrete or _Continuous(stated, lower, upper)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Returns (count,) independent values."""
        return self._law.draw(generator, count)


def _discrete(stated: Distribution, lower: float, upper: float) -> Listed | Lattice | None:
    if stated.name == LISTED:
        return Listed(stated, lower, upper)
    if stated.name in _IN_NUMPY or not _is_discrete(stated.name):
        return None
    return Lattice(stated, _frozen(stated), lower, upper)


class _Continuous:
    """Draws in the quickest of three ways.

    Tiles serve the common densities, and rejection the others. The inverse distribution function
    takes over if the range is far in a tail.
    """

    def __init__(self, stated: Distribution, lower: float, upper: float) -> None:
        self._lower, self._upper = lower, upper
        from_numpy = _numpy_draw(stated)
        self._untruncated = from_numpy or _scipy_draw(stated, self._lower, self._upper)
        pilot = self._accepted(np.random.default_rng(0), _PILOT_DRAWS)
        self._acceptance = len(pilot) / _PILOT_DRAWS
        self._draw: _Draw
        if self._acceptance < _LEAST_ACCEPTANCE:
            self._draw = _inverse_draw(stated, self._lower, self._upper)
        elif from_numpy and (tiles := _tiles_for(stated, self._lower, self._upper)):
            self._draw = tiles.draw
        else:
            self._draw = self._draw_by_rejection

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Returns (count,) independent values."""
        return self._draw(generator, count)

    def _draw_by_rejection(self, generator: np.random.Generator, count: int) -> Array:
        values = np.empty(count)
        filled = 0
        while filled < count:
            missing = count - filled
            batch = min(int(missing / self._acceptance) + 16, _LARGEST_BATCH)
            more = self._accepted(generator, batch)[:missing]
            values[filled : filled + len(more)] = more
            filled += len(more)
        return values

    def _accepted(self, generator: np.random.Generator, count: int) -> Array:
        values = self._untruncated(generator, count)
        return values.compress((values >= self._lower) & (values <= self._upper))


def _numpy_draw(stated: Distribution) -> _Draw | None:
    """Returns None if NumPy lacks the distribution, or if its parameters are wrong."""
    if stated.name not in _IN_NUMPY:
        return None
    method, shape_names = _IN_NUMPY[stated.name]
    if _shape_names_in(stated) != set(shape_names):
        return None
    location, scale = _location_and_scale(stated)
    shapes = [stated.parameters[name] for name in shape_names]
    if not math.isfinite(location) or not all(0 < value < math.inf for value in (scale, *shapes)):
        return None

    def draw(generator: np.random.Generator, count: int) -> Array:
        values: Array = getattr(generator, method)(*shapes, size=count)
        values *= scale
        values += location
        return values

    return draw


def _shape_names_in(stated: Distribution) -> set[str]:
    return set(stated.parameters) - {"loc", "scale"}


def _location_and_scale(stated: Distribution) -> tuple[float, float]:
    return stated.parameters.get("loc", 0.0), stated.parameters.get("scale", 1.0)


class _Peak(NamedTuple):
    """A density with one peak, before its shift and scale."""

    log_density: Callable[[Array], Array]
    mode: float
    start: float
    end: float


def _peak_of(stated: Distribution) -> _Peak | None:
    # The powers of t and of 1 - t in the density.
    a = stated.parameters.get("a", 0.0) - 1
    b = stated.parameters.get("b", 0.0) - 1
    if stated.name == "norm":
        return _Peak(lambda t: -t * t / 2, mode=0, start=-math.inf, end=math.inf)
    if stated.name == "gamma" and 0 < a < _LARGEST_SHAPE:
        return _Peak(lambda t: a * _log(t) - t, mode=a, start=0, end=math.inf)
    if stated.name == "beta" and min(a, b) > 0 and a + b < _LARGEST_SHAPE:
        return _Peak(lambda t: a * _log(t) + b * _log(1 - t), mode=a / (a + b), start=0, end=1)
    return None


def _log(values: Array) -> Array:
    logarithms: Array = np.log(np.maximum(values, tolerances.TINY))
    return logarithms


def _tiles_for(stated: Distribution, lower: float, upper: float) -> Tiles | None:
    """Returns None where tiles would be inexact or slow."""
    peak = _peak_of(stated)
    if peak is None:
        return None
    location, scale = _location_and_scale(stated)
    lower = max(location + scale * peak.start, lower)
    upper = min(location + scale * peak.end, upper)
    if not 0 < upper - lower < _LARGEST_WIDTH * scale:
        return None

    def log_density(values: Array) -> Array:
        return peak.log_density((values - location) / scale)

    tiles = Tiles(log_density, location + scale * peak.mode, lower, upper)
    return tiles if tiles.whole_share > _LEAST_WHOLE_SHARE else None


def _scipy_draw(stated: Distribution, lower: float, upper: float) -> _Draw:
    frozen = _frozen(stated)
    if stated.name in _CIRCULAR:
        return _circular_draw(stated, lower, upper)
    return lambda generator, count: frozen.rvs(size=count, random_state=generator)


def _circular_draw(stated: Distribution, lower: float, upper: float) -> _Draw:
    """Draws one turn of the circle, in the quantity's own units."""
    shapes = {name: stated.parameters[name] for name in _shape_names_in(stated)}
    standard = _scipy_families()[stated.name](**shapes)
    location, scale = _location_and_scale(stated)
    turn = 2 * math.pi * scale
    # The density of vonmises repeats. Its turn is the one nearest to `loc` that fits the range.
    earliest, latest = sorted((lower, upper - turn))
    start = min(max(location - turn / 2, earliest), latest)

    def draw(generator: np.random.Generator, count: int) -> Array:
        values: Array = location + scale * standard.rvs(size=count, random_state=generator)
        if stated.name == "vonmises":
            values = start + (values - start) % turn
        return values

    return draw


def _inverse_draw(stated: Distribution, lower: float, upper: float) -> _Draw:
    frozen = _frozen(stated)
    if lower == upper:
        # This uses up its random numbers all the same, as the later quantities' draws expect.
        return lambda generator, count: np.full_like(generator.random(count), lower)
    if stated.name == "vonmises":  # Its distribution function runs past 0 and 1.
        raise InputError(
            f"{stated.place}: vonmises gives too little probability to the range "
            f"[{lower:g}, {upper:g}]. Check `loc` and `scale`, or use vonmises_line."
        )
    if frozen.cdf(lower) > 0.5:  # In the upper tail only the survival function keeps its digits.
        share_of, inverse = frozen.sf, frozen.isf
    else:
        share_of, inverse = frozen.cdf, frozen.ppf
    start, end = share_of(lower), share_of(upper)
    if not abs(end - start) > 0:
        raise InputError(
            f"{stated.place}: this distribution gives no probability to the range "
            f"[{lower:g}, {upper:g}]. Check `loc` and `scale`."
        )

    def draw(generator: np.random.Generator, count: int) -> Array:
        shares = start + generator.random(count) * (end - start)
        values: Array = np.clip(inverse(shares), lower, upper)
        return values

    return draw


@cache
def _scipy_families() -> dict[str, Any]:
    from scipy import stats

    members = vars(stats).items()
    kinds = stats.rv_continuous | stats.rv_discrete
    return {name: member for name, member in members if isinstance(member, kinds)}


def _is_discrete(name: str) -> bool:
    return hasattr(_scipy_families().get(name), "pmf")


def _frozen(stated: Distribution) -> Any:
    """Returns SciPy's distribution, without `loc` if it is discrete, or refuses the parameters."""
    name, place = stated.name, stated.place
    parameters: dict[str, Any] = {**stated.parameters, **stated.lists}
    families = _scipy_families()
    if name not in families:
        raise InputError(
            f"{place}: {quote(name)} is not a distribution of scipy.stats.{suggest(name, families)}"
        )
    shape_names = (families[name].shapes or "").replace(",", " ").split()
    optional = ["loc"] if _is_discrete(name) else ["loc", "scale"]
    if set(parameters) - set(optional) != set(shape_names):
        raise InputError(
            f"{place}: the parameters of {name} are "
            f"{listing([*shape_names, *(f'{key} (optional)' for key in optional)])}; "
            f"found {listing(map(quote, parameters)) or 'none'}."
        )
    if all(np.isfinite(value).all() for value in parameters.values()):
        if _is_discrete(name):
            parameters.pop("loc", None)
        frozen = families[name](**parameters)
        if not np.isnan(frozen.support()[0]):
            return frozen
    raise InputError(f"{place}: these parameters are outside what {name} allows.")
