"""A problem's spec with the engines compiled from it. All arrays are in the user's units."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ucbopt.base import stops
from ucbopt.base.arrays import Array, Costs, Decisions, Mask, Rows
from ucbopt.base.errors import NoFeasibleDecisionError, UcboptError
from ucbopt.base.quantity import Quantity
from ucbopt.engines.choice import compiled
from ucbopt.engines.interface import (
    Cost,
    Safest,
    Search,
    Weighted,
)
from ucbopt.engines.linear import Engine
from ucbopt.engines.optima import Fit
from ucbopt.engines.tuning import USUAL, Tuning
from ucbopt.model.spec.cvar import Threshold
from ucbopt.model.spec.records import Spec
from ucbopt.model.spec.scenarios import are_scenarios
from ucbopt.model.spec.sign import Sign
from ucbopt.model.spec.transform import Answer, Transform, inverted

_QUICK_SIZE, _QUICK_SECONDS = 40, 2  # decisions, quantities and recourse variables together


@dataclass(frozen=True, eq=False, repr=False)
class CompiledProblem:
    name: str
    sense: str
    decisions: tuple[str, ...]
    uncertain: tuple[str, ...]
    quantities: tuple[Quantity, ...]
    # Its mean is the objective; a profit is held as its negative. With CVaR, its last decision
    # is the threshold.
    engine: Cost
    plain_engine: Cost = field(kw_only=True)  # without CVaR
    spec: Spec = field(kw_only=True)
    is_on_scenarios: bool = field(default=False, kw_only=True)  # its worst case is over those

    @classmethod
    def of(cls, spec: Spec, tuning: Tuning = USUAL) -> Self:
        engine, plain_engine = compiled(spec, tuning)
        return cls(
            name=spec.name,
            sense=spec.sense,
            decisions=tuple(variable.name for variable in spec.written_decisions),
            uncertain=tuple(quantity.name for quantity in spec.quantities),
            quantities=spec.quantities,
            engine=engine,
            plain_engine=plain_engine,
            spec=spec,
        )

    def for_rows(self, rows: Rows | None) -> Self:
        """Returns the problem for (samples, quantities) rows, or with None for rows drawn from it.

        If they are all among its scenarios, the worst case may be taken over those.
        """
        if rows is None or are_scenarios(self.spec, rows):
            return self._on_scenarios
        return self

    @cached_property
    def _on_scenarios(self) -> Self:
        plain = self.plain_engine.on_scenarios(self.spec)
        if plain is self.plain_engine:
            return self
        engine = plain if self.spec.risk is None else self.engine.on_scenarios(self.spec)
        return replace(self, engine=engine, plain_engine=plain, is_on_scenarios=True)

    def why_no_safe_decision(self) -> str | None:
        """Returns a clause if a quick search finds no decision that suits all of the ranges."""
        engine = self.plain_engine
        size = len(self.columns) + len(self.uncertain) + len(self.recourse_names)
        is_in_doubt = engine.solves_each_row and not self.is_on_scenarios
        if not is_in_doubt or size > _QUICK_SIZE or engine.lack(Safest):
            return None
        try:
            engine.having(Safest).robust(Search().within(_QUICK_SECONDS))
        except NoFeasibleDecisionError:
            return "no decision was found whose second stage is feasible on all of the ranges"
        except UcboptError:  # Any other fault is for the method that meets it to report.
            return None
        return None

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """The names of the entries of x. They are the `decisions`, unless some of those adapt."""
        return tuple(variable.name for variable in self.spec.first.variables)

    @property
    def worst_case_over(self) -> str:
        if self.spec.function is not None:
            return "function"
        return "scenarios" if self.is_on_scenarios else "ranges"

    @property
    def sign(self) -> int:
        """The factor that turns a cost into the problem's own sense."""
        return Sign(self.sense).factor

    @property
    def written_cvar(self) -> dict[str, float] | None:
        """The problem's `risk` as a result shows it, or None for the plain mean."""
        return None if self.spec.risk is None else self.spec.risk.as_written()

    def own_sense(self, cost: float) -> float:
        """Returns a cost as the problem's own cost or profit, and never as -0."""
        return Sign(self.sense).own_sense(cost)

    @cached_property
    def transforms(self) -> list[Transform]:
        """Those between the problem as written and the costs and decisions of this class."""
        transforms: list[Transform] = [Sign(self.sense)]
        if self.spec.rules is not None:
            transforms.append(self.spec.rules)
        if self.spec.risk is not None:
            transforms.append(Threshold(len(self.columns)))
        return transforms

    def as_written(self, x: Decisions, **costs: Any) -> Answer:
        """Returns one decision and any costs as an answer to the problem that the user wrote."""
        return inverted(self.transforms, Answer(x, costs))

    def named(self, x: Decisions) -> dict[str, float]:
        """Returns a (decisions,) array as a map from names to values, without any rules."""
        answer = self.as_written(x)
        fixed = [each for each in self.spec.written_decisions if each.name not in answer.rules]
        return {
            variable.name: int(answer.x[j]) if variable.integer else float(answer.x[j])
            for j, variable in enumerate(fixed)
        }

    @property
    def linear(self) -> Engine:
        """The cost without its risk, for a problem that is no function."""
        assert isinstance(self.plain_engine, Engine)
        return self.plain_engine

    @property
    def is_integer(self) -> Mask:
        return np.array([variable.integer for variable in self.spec.first.variables])

    def broken_by(self, x: Decisions, slack: float) -> list[str]:
        """Returns what one decision breaks by more than the relative slack, in the user's words."""
        if (function := self.spec.function) is not None:
            is_feasible = function.is_feasible is None or function.is_feasible(x)
            return [] if is_feasible else ["it breaks the constraints"]
        space = self.linear.space
        broken = space.broken_by(x / space.unit, slack)
        # What a rule's limits imply for its terms would only repeat them, in names of our own.
        return [reason for reason in broken if not reason.startswith("(")] or broken

    def fit(self, samples: Rows, search: Search, chances: Array | None = None) -> Fit:
        """Minimises the objective on each of the (data sets, samples, quantities) rows.

        `chances` are (samples,) or (data sets, samples).
        """
        cost, units = self.engine, self.engine.units
        rows = units.compiled_rows(samples)
        with stops.collected() as stopped:
            if chances is None:
                fit = cost.fit(rows, search)
            else:
                fit = cost.having(Weighted).fit_weighted(rows, search, chances)
        notes = (*fit.notes, *stopped.notes())
        if isinstance(cost, Engine):
            cost.require_feasible_decisions(fit.x)
            notes += cost.solver_notes(search)
        chain = Threshold(len(self.columns)), units
        answer = inverted(chain, Answer(fit.x, {"mean": fit.value}))
        return Fit(answer.x, answer.costs["mean"], notes)

    def costs(self, x: Decisions, rows: Rows) -> Costs:
        """Returns (instances, samples) costs of (instances, decisions) x, each on its own rows."""
        engine = self.plain_engine
        if not len(x):
            return np.zeros((0, rows.shape[1]))
        values = engine.values(self._compiled(x), engine.units.compiled_rows(rows))
        return engine.units.money * values

    @property
    def recourse_names(self) -> tuple[str, ...]:
        stage = self.spec.recourse
        return () if stage is None else tuple(variable.name for variable in stage.variables)

    def outcomes(self, x: Decisions, rows: Rows) -> tuple[Array, Array]:
        """Returns `Cost.outcomes` for one (decisions,) array, with the spec's variables alone."""
        costs, recourse = self.plain_engine.outcomes(x[: len(self.columns)], rows)
        return costs, recourse[:, : len(self.recourse_names)]

    def objectives(self, x: Decisions, rows: Rows) -> Costs:
        """Returns the (instances,) means of `costs`, or their mix with CVaR if there is one."""
        costs, cvar = self.costs(x, rows), self.spec.risk
        return np.asarray(costs.mean(axis=1) if cvar is None else cvar.of(costs))

    def worst_costs(self, x: Decisions) -> Costs:
        """Returns proved upper bounds on the costs of (instances, decisions) x over the ranges."""
        return self.plain_engine.units.money * self.plain_engine.highest(self._compiled(x))

    def worst_case(self, x: Decisions, is_needed: bool) -> tuple[float, bool]:
        """Returns `Cost.worst_case` for one (decisions,) array."""
        value, is_exact = self.plain_engine.worst_case(self._compiled(x), is_needed)
        return self.plain_engine.units.money * value, is_exact

    def dearest_known(self, x: Decisions) -> float:
        """Returns `Engine.dearest_known` for one (decisions,) array."""
        return self.plain_engine.units.money * self.linear.dearest_known(self._compiled(x))

    def _compiled(self, x: Decisions) -> Decisions:
        return self.plain_engine.units.compiled_decisions(x[..., : len(self.columns)])
