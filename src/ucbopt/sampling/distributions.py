"""Distributions conditioned on a quantity's range."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.sampling.tiles import Tiles
from ucbopt.spec.records import Quantity

# NumPy draws these directly, which spares each job the import of scipy.stats.
# Each has the generator's method, and the shape parameters under SciPy's names.
_DIRECT = {
    "norm": ("standard_normal", ()),
    "gamma": ("standard_gamma", ("a",)),
    "expon": ("standard_exponential", ()),
    "uniform": ("random", ()),
    "beta": ("beta", ("a", "b")),
}
_PILOT = 2_000
_LEAST_ACCEPTANCE = 0.05
_MOST_SHAPE = 1e6  # beyond this, a log density loses digits


class Truncated:
    """Draws exactly, in the quickest of three ways.

    Tiles serve the common densities, and rejection the others. The inverse distribution function
    takes over if the range is far in a tail.
    """

    def __init__(self, quantity: Quantity) -> None:
        assert quantity.distribution is not None
        self._quantity, self._stated = quantity, quantity.distribution
        direct = self._direct()
        self._untruncated = direct or self._from_scipy()
        self._acceptance = len(self._accepted(np.random.default_rng(0), _PILOT)) / _PILOT
        self._inverse = self._inverse_cdf() if self._acceptance < _LEAST_ACCEPTANCE else None
        self._tiles = self._tiled() if direct and not self._inverse else None

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        if self._inverse is not None:
            return self._inverse(generator.random(count))
        if self._tiles is not None:
            return self._tiles.draw(generator, count)
        draws = np.empty(count)
        filled = 0
        while filled < count:
            wanted = min(int((count - filled) / self._acceptance) + 16, 2**15)
            more = self._accepted(generator, wanted)[: count - filled]
            draws[filled : filled + len(more)] = more
            filled += len(more)
        return draws

    def _accepted(self, generator: np.random.Generator, count: int) -> Array:
        values = self._untruncated(generator, count)
        return values.compress((values >= self._quantity.lower) & (values <= self._quantity.upper))

    def _direct(self) -> Callable[[np.random.Generator, int], Array] | None:
        given = dict(self._stated.parameters)
        location, scale = given.pop("loc", 0.0), given.pop("scale", 1.0)
        method, shapes = _DIRECT.get(self._stated.name, ("", ()))
        valid = all(0 < each < np.inf for each in (scale, *given.values())) and np.isfinite(
            location
        )
        if not (method and valid and set(given) == set(shapes)):
            return None

        def draw(generator: np.random.Generator, count: int) -> Array:
            values: Array = getattr(generator, method)(*(given[s] for s in shapes), size=count)
            values *= scale
            values += location
            return values

        return draw

    def _tiled(self) -> Tiles | None:
        given, name = self._stated.parameters, self._stated.name
        location, scale = given.get("loc", 0.0), given.get("scale", 1.0)
        a, b = given.get("a", 0.0) - 1, given.get("b", 0.0) - 1

        def log(values: Array) -> Array:
            logarithms: Array = np.log(np.maximum(values, tolerances.TINY))
            return logarithms

        # The mode, the support and the log density, before the shift and scale.
        form: tuple[float, float, float, Callable[[Array], Array]]
        if name == "norm":
            form = 0, -np.inf, np.inf, lambda t: -t * t / 2
        elif name == "gamma" and 0 < a < _MOST_SHAPE:
            form = a, 0, np.inf, lambda t: a * log(t) - t
        elif name == "beta" and min(a, b) > 0 and a + b < _MOST_SHAPE:
            form = a / (a + b), 0, 1, lambda t: a * log(t) + b * log(1 - t)
        else:
            return None
        mode, start, end = (location + scale * each for each in form[:3])
        lower, upper = max(start, self._quantity.lower), min(end, self._quantity.upper)
        if not 0 < upper - lower < 1e3 * _MOST_SHAPE * scale:
            return None
        tiles = Tiles(lambda values: form[3]((values - location) / scale), mode, lower, upper)
        return tiles if tiles.whole_share > 0.8 else None

    def _from_scipy(self) -> Callable[[np.random.Generator, int], Array]:
        frozen = self._frozen()
        return lambda generator, count: frozen.rvs(size=count, random_state=generator)

    def _frozen(self) -> Any:
        from scipy import stats

        name, given, place = self._stated.name, self._stated.parameters, self._stated.place
        known = {
            key: each for key, each in vars(stats).items() if isinstance(each, stats.rv_continuous)
        }
        if name not in known:
            raise InputError(
                f"{place}: {quote(name)} is not a continuous distribution of scipy.stats."
                f"{suggest(name, known)}"
            )
        shapes = (known[name].shapes or "").replace(",", " ").split()
        if set(given) - {"loc", "scale"} != set(shapes):
            raise InputError(
                f"{place}: the parameters of {name} are "
                f"{listing([*shapes, 'loc (optional)', 'scale (optional)'])}; "
                f"found {listing(map(quote, given)) or 'none'}."
            )
        frozen = known[name](**given)
        if not np.isfinite(list(given.values())).all() or np.isnan(frozen.support()[0]):
            raise InputError(f"{place}: these parameters are outside what {name} allows.")
        return frozen

    def _inverse_cdf(self) -> Callable[[Array], Array]:
        frozen, lower, upper = self._frozen(), self._quantity.lower, self._quantity.upper
        if lower == upper:
            return lambda shares: np.full(len(shares), lower)
        # In the upper tail only the survival function keeps its digits.
        share_of, inverse = (
            (frozen.sf, frozen.isf) if frozen.cdf(lower) > 0.5 else (frozen.cdf, frozen.ppf)
        )
        start, end = share_of(lower), share_of(upper)
        if not abs(end - start) > 0:
            raise InputError(
                f"{self._stated.place}: this distribution gives no probability to the range "
                f"[{lower:g}, {upper:g}]. Check `loc` and `scale`."
            )
        return lambda shares: np.clip(inverse(start + shares * (end - start)), lower, upper)
