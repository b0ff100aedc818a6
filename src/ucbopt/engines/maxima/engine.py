"""A sum of maxima with its optimiser, Kelley's cutting planes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import cast

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing
from ucbopt.engines.interface import (
    Ability,
    Convex,
    Cost,
    LeastCost,
    Paired,
    PapersStep,
    Reweighted,
    Reweighting,
    Safest,
    Search,
    Termwise,
)
from ucbopt.engines.linear import NO_LIMIT_ON_DIFFERENCES, Engine, Pieces
from ucbopt.engines.lp.solvers import WITHOUT_CBC, usable
from ucbopt.engines.maxima import excess, means
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize import step_one, wasserstein
from ucbopt.engines.maxima.optimize.minimize import minimize, minimize_quietly, report_gaps
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.parts import mean_part, peak_parts
from ucbopt.engines.maxima.optimize.quantiles import separate_optima
from ucbopt.engines.maxima.optimize.reweighting import ReweightedPieces
from ucbopt.engines.maxima.optimize.search_box import search_box
from ucbopt.engines.maxima.terms import are_listed
from ucbopt.engines.optima import Fit, Robust, StepOne

_LOPSIDED = (
    "One unit of some decision costs over 1e8 times as much as one of another, so a solver may "
    "miss the best decision. Bounds stay valid. Units that bring the costs closer are safer."
)
_CUTS_FOR_A_DECISION = 40
# With more in one LP, its cuts are dense or its peak is slow, and the staged form is quicker.
_FEW_DECISIONS, _FEW_CORNERS = 40, 2**11
_VERBS = {1: "rises", -1: "falls", 0: "may rise and fall"}


@dataclass(frozen=True, eq=False)
class MaximaEngine(SumOfMaxima, Pieces):
    compile_stages: Callable[[], Engine] = field(repr=False)

    @cached_property
    def _as_stages(self) -> Engine:
        return self.compile_stages()

    def having(self, ability: type[Ability]) -> Ability:
        if ability is Convex:
            self.require_convex()
        if ability in (Cost, Safest, LeastCost, PapersStep, Reweighted):
            self.require_worst_case()
        if ability in (LeastCost, PapersStep):
            self.require_best_case()
        if ability is Paired and not self._has_limited_differences:
            raise InputError(NO_LIMIT_ON_DIFFERENCES)
        if ability is Termwise and self.piece_count is None:
            raise InputError(
                "it compares costs piece by piece, and this second stage is kept as an LP"
            )
        return cast(Ability, self.for_reweighting() if ability is Reweighted else self)

    @property
    def suits_cutting_planes(self) -> bool:
        if self.has_listed_pieces or not self.box.is_finite:  # Then no other engine may prove it.
            return True
        if any(term.pieces is None and len(term.decisions) > _FEW_DECISIONS for term in self.terms):
            return False
        with_lps = [block for block in self.worst_blocks if not are_listed(block.terms)]
        return all(block.corner_count(self.worst_face) <= _FEW_CORNERS for block in with_lps)

    def require_finite_ranges(self) -> None:
        if not self.box.is_finite:
            quantity = int(self.box.is_endless.argmax())
            reason = "the set of distributions that this method guards against is not defined"
            raise InputError(self.lack_of_range(self.box, quantity, reason))

    def for_reweighting(self) -> Engine:
        if self.lack(Cost):  # The search over pieces needs one.
            return self._as_stages
        self.require_best_case()
        # Where each row costs an LP, the staged form lets many weightings share their cuts.
        if self.box.is_finite and not (self.has_listed_pieces and self.has_finite_floor):
            return self._as_stages
        if not self.has_finite_floor:
            raise InputError(
                "no bound on the best case could be proved. Give a `min` to each decision that is "
                "multiplied by an uncertain quantity"
            )
        return self

    def fit_weighted(
        self, samples: Array, search: Search, chances: Array | None = None, peak: float = 0.0
    ) -> Fit:
        if search.deadline.is_set and len(samples) > 1:
            return self._fit_in_turn(samples, search, chances, peak)
        if chances is not None and chances.ndim == 2 and not peak:
            x = separate_optima(self, samples, chances)
            if x is not None:
                return Fit(x, np.vecdot(self.values(x, samples), chances) / chances.sum(axis=1))
        weights = None if chances is None else samples.shape[1] * np.atleast_2d(chances)
        mean_parts = [mean_part(term, samples, self.useful_space, weights) for term in self.terms]
        peaks = peak_parts(self.worst_blocks, self) if peak else []
        objective = Objective.summing(self, mean_parts + peaks, search_box(self, samples))
        objective.weights[:, : len(mean_parts)] = 1 - peak
        objective.weights[:, len(mean_parts) :] = peak
        x = minimize(objective, search).z
        return Fit(x, np.average(self.values(x, samples), axis=1, weights=chances))

    def _fit_in_turn(
        self, samples: Array, search: Search, chances: Array | None, peak: float
    ) -> Fit:
        """The shares are fixed ahead, so that no fold's decision depends on the rows of another."""
        seconds, fits = search.deadline.remaining() / len(samples), []
        for rows in samples:
            fits.append(self.fit_weighted(rows[None], search.within(seconds), chances, peak))
        return Fit(np.vstack([fit.x for fit in fits]), np.hstack([fit.value for fit in fits]))

    def robust(self, search: Search) -> Robust:
        robust, gap = self._robust_in_time(search)
        report_gaps(self, np.array([gap]))
        return robust

    def robust_unless_above(self, search: Search, cutoff: float) -> Robust | None:
        robust, gap = self._robust_in_time(search)
        if robust.worst <= cutoff:
            report_gaps(self, np.array([gap]))
        elif robust.worst - gap < cutoff:  # A fallback may have been missed, by so much.
            report_gaps(self, np.array([cutoff - (robust.worst - gap)]))
        return robust

    def _robust_in_time(self, search: Search) -> tuple[Robust, float]:
        # A search that may be stopped must leave nothing behind for later calls.
        if search.deadline.is_set:
            return _robust(self, search)
        return _remembered_robust(self, Search(search.solver))

    def step_one(self, samples: Array, kappas: Array, search: Search) -> StepOne:
        return step_one.solve_step_one(self, samples, kappas, search)

    @property
    def has_global_step_one(self) -> bool:
        return step_one.is_exact(self)

    def reweighting(self, rows: Array) -> Reweighting:
        return ReweightedPieces(self, rows)

    def means(self, x: Array, rows: Array) -> Array:
        return means.mean_costs(self, x, rows)

    def outcomes(self, x: Array, rows: Array) -> tuple[Array, Array]:
        units = self.units
        if len(units.recourse):  # The pieces are duals, and do not show the recourse.
            return self._as_stages.outcomes(x, rows)
        values = self.values(x[None] / units.decisions, units.compiled_rows(rows))
        return units.money * values[0], np.zeros((len(rows), 0))

    @property
    def may_miss_the_best(self) -> bool:
        return self.is_lopsided

    def footprint(self, levels: int) -> int:
        cuts = sum(_CUTS_FOR_A_DECISION * (len(term.decisions) + 1) ** 2 for term in self.terms)
        return levels * cuts + super().footprint(levels)

    def solver_notes(self, search: Search) -> tuple[str, ...]:
        notes = []
        if usable(search.solver) != search.solver:
            notes.append(WITHOUT_CBC)
        if self.is_lopsided:
            notes.append(_LOPSIDED)
        return tuple(notes)

    def facts(self, is_profit: bool) -> list[tuple[str, str]]:
        if is_profit:
            shape, noun, directions = "concave", "profit", -self.trends.direction
        else:
            shape, noun, directions = "convex", "cost", self.trends.direction
        trends = []
        for direction, verb in _VERBS.items():
            names = np.array(self.names)[directions == direction]
            if len(names):
                trends.append(f"{verb} with {listing(names, 6)}")
        return [
            ("convexity", f"{shape} and piecewise linear"),
            ("terms", f"{len(self.terms)} ({_size(self.piece_count)})"),
            ("monotone", f"{'yes' if self.is_monotone else 'no'}: the {noun} {'; '.join(trends)}"),
        ]

    def monotone_corners(self) -> tuple[Array, Array] | None:
        if not self.is_monotone or not self.box.is_finite:
            return None
        return self.worst_face.lower, self.best_case.face.lower

    @property
    def typical_slope(self) -> float:
        return self.money_scale

    @property
    def most_tied_quantities(self) -> int:
        sizes = [len(self.box.open_among(block.quantities)) for block in self.independent_blocks]
        return max(sizes, default=0)

    def wasserstein_obstacle(self, sample_size: int) -> str | None:
        return wasserstein.size_obstacle(self, sample_size)

    def wasserstein(self, samples: Array, radii: Array, search: Search) -> tuple[Array, Array]:
        return wasserstein.solve_wasserstein(self, samples, radii, search)

    @cached_property
    def _has_limited_differences(self) -> bool:
        return excess.has_limited_differences(self)

    def largest_difference(self, x: Array, other: Array) -> Array:
        return excess.largest_difference(self, x, other)

    def largest_excess(self, x: Array, others: Array) -> Array:
        return excess.largest_excess(self, x, others)


def _robust(cost: SumOfMaxima, search: Search) -> tuple[Robust, float]:
    """Returns the robust solution, and how far above u* its worst case may be."""
    parts = peak_parts(cost.worst_blocks, cost)
    optimum = minimize_quietly(Objective.summing(cost, parts, search_box(cost)), search)
    return Robust(optimum.z[0], float(cost.highest(optimum.z)[0])), float(optimum.gap[0])


_remembered_robust = lru_cache(maxsize=8)(_robust)


def _size(pieces: int | None) -> str:
    if pieces is None:
        return "some kept as LPs"
    if pieces < 10**9:
        return f"J = {pieces:,} pieces"
    return f"J is about 2^{pieces.bit_length() - 1}"
