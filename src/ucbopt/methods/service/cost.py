"""The cost of a problem that has service levels, in the user's units."""

from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.interface import Feasible, Search
from ucbopt.engines.optima import Fit
from ucbopt.methods.service.on_rows import OnRows, meet_on_rows
from ucbopt.methods.service.safe import SafeDecisions
from ucbopt.methods.service.sampled import SampledModel
from ucbopt.methods.service.tested import has_worst_case, level_names
from ucbopt.methods.written import WrittenCost


class CostWithLevels(WrittenCost):
    """Its values are the engine's. Its fit also meets the levels, on the rows that it is given."""

    def fit(self, samples: Array, search: Search) -> Fit:
        found = [self.best_on(rows, search) for rows in samples]
        return Fit(np.array([best.x for best in found]), np.array([best.cost for best in found]))

    def best_on(self, rows: Array, search: Search, chances: Array | None = None) -> OnRows:
        """Returns the cheapest decision that is found for (samples, quantities) rows."""
        problem, has_stage = self.problem, self.problem.spec.recourse is not None
        chances = np.full(len(rows), 1 / len(rows)) if chances is None else chances
        found = None
        if search.feasible is not Feasible.ROWS:
            found = meet_on_rows(problem, self._for_ranges, rows, chances, search.deadline)
        may_give_way = has_stage and search.feasible is Feasible.RANGES_IF_POSSIBLE
        if found is None and (search.feasible is Feasible.ROWS or may_give_way):
            found = meet_on_rows(problem, self._for_rows, rows, chances, search.deadline)
        if found is None:
            raise InputError(
                f"no decision was found that meets {level_names(problem)} on these rows. Lower the "
                "level, or relax the decisions' limits and constraints."
            )
        needs_proof = has_stage and search.feasible is Feasible.RANGES
        if needs_proof and not has_worst_case(problem, found.x):
            raise InputError(
                "with a `service` level, no decision was found whose second stage is proved "
                "feasible on all of the ranges. Leave out --feasible."
            )
        return found

    @cached_property
    def safe(self) -> SafeDecisions | None:
        return SafeDecisions.of(self.problem)

    @cached_property
    def _for_ranges(self) -> SampledModel:
        return SampledModel(self.problem)

    @cached_property
    def _for_rows(self) -> SampledModel:
        return SampledModel(self.problem, suits_ranges=False)
