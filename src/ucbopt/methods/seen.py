"""Open ends of the ranges, set from the rows. The guarantee is then for the rows within them."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base.arrays import Array, Rows
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem

_SHARE_FOR_THE_ENDS = 0.1  # of the risk


@dataclass(frozen=True, eq=False)
class Seen:
    problem: CompiledProblem  # with those ends
    inner_rows: Rows  # all but the rows that set them
    count: int  # of all rows
    ends: dict[str, dict[str, float]]  # each quantity's `min` or `max` that was set

    @classmethod
    def of(cls, problem: CompiledProblem, rows: Rows) -> "Seen | None":
        """Returns None if no end is open."""
        if box_of(problem.spec).is_finite:
            return None
        # Ties must not be broken by position, which also decides a row's fold.
        luck = np.random.default_rng(zlib.crc32(rows.tobytes())).permutation(len(rows))
        quantities, ends = [], {}
        setters: list[int] = []
        for quantity, column in zip(problem.quantities, rows.T, strict=True):
            order = np.lexsort((luck, column))
            stated = {"min": (quantity.lower, order[0]), "max": (quantity.upper, order[-1])}
            setting = {end: row for end, (limit, row) in stated.items() if math.isinf(limit)}
            own = {end: float(column[row]) for end, row in setting.items()}
            lower, upper = own.get("min", quantity.lower), own.get("max", quantity.upper)
            quantities.append(replace(quantity, lower=lower, upper=upper))
            setters += setting.values()
            if own:
                ends[quantity.name] = own
        closed = CompiledProblem.of(replace(problem.spec, quantities=tuple(quantities)))
        return cls(closed, np.delete(rows, setters, axis=0), len(rows), ends)

    @staticmethod
    def inner_confidences(confidences: Array) -> Array:
        return np.asarray(1 - (1 - _SHARE_FOR_THE_ENDS) * (1 - confidences))

    def outside_chance(self, confidence: float) -> float:
        """Returns a limit on the chance that a new row lies beyond an end, or wins a tie there."""
        from scipy.special import betainccinv  # slow to load

        ends = sum(map(len, self.ends.values()))
        if ends > self.count:
            return 1.0
        risk = _SHARE_FOR_THE_ENDS * (1 - confidence)
        return float(betainccinv(ends, self.count + 1 - ends, risk))

    def with_ties(self, bound: float, highest: float, confidence: float) -> float:
        """Returns a bound for the inner rows as one for all rows within the ends."""
        return bound + self.outside_chance(confidence) * max(highest - bound, 0)
