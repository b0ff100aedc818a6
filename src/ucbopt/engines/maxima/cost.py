"""The cost f(x, xi) to minimise: affine in x, plus a sum of convex terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at, chunks, typical_size, with_ones
from ucbopt.base.errors import InputError, quote
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.blocks import Block, blocks_of
from ucbopt.engines.maxima.ceilings import useful_part
from ucbopt.engines.maxima.faces import BestCase, Trends, best_case_of, trends_of
from ucbopt.engines.maxima.terms import ListedTerm, Term, are_listed, multiplied_out
from ucbopt.engines.tuning import Tuning
from ucbopt.model.spec.units import Units

_LOPSIDED_SLOPES = 1e8  # a ratio of the steepest decision's to the flattest one's


@dataclass(frozen=True, eq=False)
class SumOfMaxima:
    """The box and the feasible set may be unbounded. All that is proved here holds on the whole."""

    linear: Array  # (decisions + 1,) slopes, then a constant
    terms: Sequence[Term]
    box: Box
    space: FeasibleSet
    units: Units  # All of the above, and every argument and value below, are in these.
    names: tuple[str, ...]  # of the quantities
    place: str  # of the objective, for messages
    tuning: Tuning

    @property
    def declared_box(self) -> Box:
        return Box(self.box.lower * self.units.quantities, self.box.upper * self.units.quantities)

    @cached_property
    def has_listed_pieces(self) -> bool:
        """Whether no term is kept as an LP. The cost is then defined outside X too."""
        return are_listed(self.terms)

    @property
    def piece_count(self) -> int | None:
        """The paper's J, or None if a term is kept as an LP."""
        if not self.has_listed_pieces:
            return None
        return math.prod(len(term.rows) for term in self.terms)

    def pieces(self) -> Array:
        """Returns all J pieces as (J, quantities + 1, decisions + 1), for the literal LPs."""
        decisions, quantities = np.arange(len(self.space)), np.arange(len(self.names))
        affine = ListedTerm(decisions, quantities[:0], self.linear[None, None])
        return multiplied_out([affine, *self.terms]).rows_on(decisions, quantities)

    @cached_property
    def useful_space(self) -> FeasibleSet:
        """The part of the feasible set that is proved to hold every method's decision."""
        return useful_part(self.space, self.linear, self.terms, self.box)

    @cached_property
    def trends(self) -> Trends:
        return trends_of(self.terms, self.box, self.space)

    @property
    def is_monotone(self) -> bool:
        return bool(self.trends.direction.all())

    @cached_property
    def worst_face(self) -> Box:
        """The part of the box that holds the largest cost: the corner xi+, if monotone."""
        return self.trends.face(self.box, 1)

    @cached_property
    def worst_blocks(self) -> tuple[Block, ...]:
        """Groups of terms whose largest values over the box can be found separately."""
        return blocks_of(self.terms, self.worst_face, self.tuning)

    @cached_property
    def best_case(self) -> BestCase:
        """The counterparts of `worst_face` and of the `worst_blocks`, for the least cost."""
        return best_case_of(self.worst_blocks, self.trends.face(self.box, -1))

    @cached_property
    def independent_blocks(self) -> tuple[Block, ...]:
        """Groups of terms with no uncertain quantity in common."""
        return blocks_of(self.terms, self.box, self.tuning)

    @cached_property
    def has_exact_worst_case(self) -> bool:
        """Whether `highest` is exact. If not, it errs on the safe side."""
        face = self.worst_face
        return face.is_finite and all(block.has_exact_peak(face) for block in self.worst_blocks)

    def require_worst_case(self) -> None:
        """Raises InputError unless u(x) is finite for every decision."""
        face = self.worst_face
        if not face.is_finite:
            reason = "the worst case has no limit, so no bound from finite data can hold"
            raise InputError(self.lack_of_range(face, int(face.is_endless.argmax()), reason))

    def require_best_case(self) -> None:
        """Raises InputError unless l(x) is finite for every decision."""
        if len(self.best_case.bottomless):
            reason = (
                "the best case has no limit. Only ucb-merged, ucb-tight, ucb-hedged and --bound "
                "gaffke, without --gap, are sure to do without the best case"
            )
            face, quantity = self.trends.face(self.box, -1), int(self.best_case.bottomless[0])
            raise InputError(self.lack_of_range(face, quantity, reason))

    def lack_of_range(self, box: Box, quantity: int, consequence: str) -> str:
        """Returns a clause that asks for the quantity's ends that are infinite in `box`."""
        missing = []
        if box.lower[quantity] == -np.inf:
            missing.append("a `min`")
        if box.upper[quantity] == np.inf:
            missing.append("a `max`")
        name = quote(self.names[quantity])
        return (
            f"{name} has no finite range, and without one {consequence}. Give {name} "
            f"{' and '.join(missing)} under `uncertain` in the problem file (for SMPS, write one "
            "with `model: FILE`), or give solve or certify --ranges seen"
        )

    @cached_property
    def _slopes(self) -> tuple[float, Array]:
        """The change of cost for one unit of a decision: a typical one, and each one's largest."""
        box = self.box.cut_off(2 * self.box.finite_sizes + 1)
        centre = (box.lower + box.upper) / 2
        largest = np.abs(self.linear[:-1])
        slopes = [largest.copy()]
        for term in self.terms:
            at_centre = (with_ones(centre[term.quantities]) @ term.rows)[:, :-1]
            term_slopes = term.typical_weight * np.abs(at_centre).max(axis=0)
            largest[term.decisions] = np.maximum(largest[term.decisions], term_slopes)
            slopes.append(term_slopes)
        return typical_size(np.concatenate(slopes)), largest[largest > 0]

    @cached_property
    def money_scale(self) -> float:
        """A typical slope, in which LPs count money.

        It stays near the flattest decision's, which a solver would otherwise take for free.
        """
        typical, by_decision = self._slopes
        near_flattest = 1e3 * by_decision.min(initial=typical)
        return typical_size(np.clip([near_flattest], tolerances.SOLVER * typical, typical))

    @property
    def is_lopsided(self) -> bool:
        """Whether the decisions' slopes are so far apart that a solver may miss the optimum."""
        _, by_decision = self._slopes
        return bool(by_decision.max(initial=0) > _LOPSIDED_SLOPES * by_decision.min(initial=np.inf))

    def values(self, x: Array, samples: Array) -> Array:
        total = np.repeat(affine_at(self.linear, x)[:, None], samples.shape[-2], axis=1)
        samples = samples.reshape(-1, *samples.shape[-2:])
        for chunk in chunks(len(x), samples.shape[1]):
            rows = samples[chunk] if len(samples) > 1 else samples
            for term in self.terms:
                total[chunk] += term.values(term.coefficients(x[chunk]), term.points(rows))
        return total

    def highest(self, x: Array) -> Array:
        if not self.worst_face.is_finite:
            return np.full(len(x), np.inf)
        total = affine_at(self.linear, x)
        for block in self.worst_blocks:
            total += affine_at(block.peak(x, self.worst_face), x[:, block.decisions])
        return total

    def worst_case(self, x: Array, is_needed: bool) -> tuple[float, bool]:
        return float(self.highest(x[None])[0]), self.has_exact_worst_case

    def dearest_known(self, x: Array) -> float:
        ends = np.array([self.worst_face.lower, self.worst_face.upper])
        inside = np.clip(0.0, self.box.lower, self.box.upper)
        return float(self.values(x[None], np.where(np.isinf(ends), inside, ends)).max())

    def lowest(self, x: Array) -> Array:
        self.require_best_case()
        total = affine_at(self.linear, x)
        for block in self.best_case.blocks:
            total += affine_at(block.trough(x, self.best_case.face), x[:, block.decisions])
        return total

    def floor(self, x: Array) -> Array:
        """Returns (instances, decisions + 1) affine functions below l on all of X, near it at x."""
        self.require_best_case()
        total = np.tile(self.linear, (len(x), 1))
        for block in self.best_case.blocks:
            cut = block.floor(x, self.best_case.face, self.space.lower)
            total[:, np.append(block.decisions, -1)] += cut
        return total

    @property
    def has_finite_floor(self) -> bool:
        """Whether `floor` is finite: each decision that an open quantity multiplies has a min."""
        face, least_x = self.best_case.face, self.space.lower
        return all(
            np.isfinite(least_x[block.multiplied_decisions(face)]).all()
            for block in self.best_case.blocks
        )
