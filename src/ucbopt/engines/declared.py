"""An engine whose worst case is the one that the problem declares, unless a lower one is proved."""

from dataclasses import replace
from typing import cast

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, NoFeasibleDecisionError, listing
from ucbopt.engines.interface import (
    Ability,
    Convex,
    Cost,
    Feasible,
    Paired,
    Reweighted,
    Reweighting,
    Search,
    Termwise,
)
from ucbopt.engines.linear import Engine, Pieces
from ucbopt.engines.optima import Fit, Robust, StepOne
from ucbopt.model.spec.records import Spec

_WITHOUT_STEP_ONE = (
    "With a declared worst case, step 1 minimises the mean on its rows alone. The bound is valid "
    "all the same."
)


class DeclaredEngine(Engine):
    """Like a range, the declared worst case is the user's assumption. No row may break it."""

    def __init__(self, inner: Engine, spec: Spec) -> None:
        assert spec.worst_case is not None
        self.space, self.box, self.units = inner.space, inner.box, inner.units
        self._inner, self._spec = inner, spec
        self._worst = spec.worst_case / inner.units.money

    def _declared(self, x: Array) -> Array:
        """Returns the (instances,) declared limits. With CVaR, they are those of its surrogate."""
        worst = np.full(len(x), self._worst)
        return worst if self._spec.risk is None else self._spec.risk.surrogate(worst, x[:, -1])

    def values(self, x: Array, samples: Array) -> Array:
        values = self._inner.values(x, samples)
        limits = self._declared(x)[:, None]
        is_beyond = values > limits + tolerances.SAME_VALUE * np.maximum(np.abs(limits), 1)
        if is_beyond.any():
            instance, sample = np.argwhere(is_beyond)[0]
            rows = np.broadcast_to(samples, (len(x), *samples.shape[-2:]))
            raise self._broken(rows[instance, sample])
        return np.minimum(values, limits)

    def _broken(self, row: Array) -> InputError:
        spec = self._spec
        values = zip(spec.quantities, row * self.units.quantities, strict=True)
        where = listing((f"{quantity.name} = {value:.6g}" for quantity, value in values), 20)
        return InputError(
            f"the declared worst_case of {spec.written_worst_case:.10g} is not the worst: a "
            f"decision that was considered does worse on the row with {where}. Declare one that "
            "holds for every decision and every row that can occur."
        )

    def highest(self, x: Array) -> Array:
        inner = self._inner
        if inner.lack(Cost):
            return self._declared(x)
        if inner.solves_each_row:
            proved = np.array([inner.worst_case(decision, is_needed=False)[0] for decision in x])
        else:
            proved = inner.highest(x)
        return np.asarray(np.minimum(proved, self._declared(x)))

    def lowest(self, x: Array) -> Array:
        return self._inner.lowest(x)

    def largest_difference(self, x: Array, other: Array) -> Array:
        return self._inner.largest_difference(x, other)

    def having(self, ability: type[Ability]) -> Ability:
        if ability in (Pieces, Termwise):
            raise InputError("it works from the ranges, and cannot use the problem's `worst_case`")
        if ability is Reweighted:
            return cast(Ability, DeclaredEngine(self._inner.for_reweighting(), self._spec))
        if ability is Paired:
            self._inner.having(Paired)
        if ability is Convex:
            self.require_convex()
        return cast(Ability, self)

    def fit_weighted(
        self, samples: Array, search: Search, chances: Array | None = None, peak: float = 0.0
    ) -> Fit:
        # The declared worst case is the same for all decisions, and needs no feasible corners.
        if search.feasible is Feasible.RANGES:
            search = replace(search, feasible=Feasible.RANGES_IF_POSSIBLE)
        fit = self._inner.fit_weighted(samples, search, chances)
        self.values(fit.x, samples)  # refuses a row that breaks it
        return fit

    def robust(self, search: Search) -> Robust:
        if reason := self._inner.lack(Cost):
            raise InputError(
                f"the declared worst_case does not say which decision is safest, and {reason}."
            )
        return self._capped(self._inner.robust(search))

    def robust_unless_above(self, search: Search, cutoff: float) -> Robust | None:
        if self._inner.lack(Cost):
            return None
        try:
            robust = self._inner.robust_unless_above(search, cutoff)
        except NoFeasibleDecisionError:
            return None
        # A fallback that only the declaration makes look safe would be no better than any other.
        if robust is None or robust.worst > self._declared(robust.x[None])[0]:
            return None
        return robust

    def _capped(self, robust: Robust) -> Robust:
        return replace(robust, worst=min(robust.worst, float(self._declared(robust.x[None])[0])))

    def step_one(self, samples: Array, kappas: Array, search: Search) -> StepOne:
        fit = self.fit(samples, search)
        values = fit.value[:, None] + np.outer(self.highest(fit.x) - self.lowest(fit.x), kappas)
        x = np.repeat(fit.x[:, None], len(kappas), axis=1)
        return StepOne(x, values, notes=(*fit.notes, _WITHOUT_STEP_ONE), is_searched=False)

    @property
    def has_integer_recourse(self) -> bool:
        return self._inner.has_integer_recourse

    def reweighting(self, rows: Array) -> Reweighting:
        return self._inner.reweighting(rows)

    def means(self, x: Array, rows: Array) -> Array:
        return self._inner.means(x, rows)

    def outcomes(self, x: Array, rows: Array) -> tuple[Array, Array]:
        return self._inner.outcomes(x, rows)

    @property
    def solves_each_row(self) -> bool:
        return self._inner.solves_each_row

    @property
    def may_miss_the_best(self) -> bool:
        return self._inner.may_miss_the_best

    def footprint(self, levels: int) -> int:
        return self._inner.footprint(levels)

    def solver_notes(self, search: Search) -> tuple[str, ...]:
        return self._inner.solver_notes(search)

    def facts(self, is_profit: bool) -> list[tuple[str, str]]:
        declared = ("declared worst case", f"{self._spec.written_worst_case:.10g}")
        return [*self._inner.facts(is_profit), declared]
