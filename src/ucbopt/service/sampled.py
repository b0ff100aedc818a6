"""The mean cost on some rows as one LP, to which a fit adds its service constraints.

An engine's feasible set cannot depend on the rows, and these constraints do. Nothing that is
guaranteed rests on this LP: its decisions are tested, and their costs come from the engine.
"""

from dataclasses import replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.core.problem import CompiledProblem
from ucbopt.engines.box import box_of, corners_of
from ucbopt.lp.session import Session
from ucbopt.service.surpluses import Surpluses, inequalities
from ucbopt.spec.cvar import with_threshold
from ucbopt.spec.ranges import quantities_in
from ucbopt.spec.records import Relation, Spec, Stage
from ucbopt.spec.scaling import scaled
from ucbopt.spec.two_stage import as_two_stage

_MOST_STAGE_ENTRIES = 100_000  # over all rows. Past it, fewer of them stand for the cost.
_LEAST_COST_ROWS = 10
_MOST_QUANTITIES_FOR_CORNERS = 6


def has_uncertain_cost(spec: Spec) -> bool:
    expressions = [spec.first.objective]
    if spec.recourse is not None:
        expressions += [spec.recourse.objective]
        expressions += [relation.surplus for relation in spec.recourse.relations]
    return any(map(quantities_in, expressions))


def thinned(rows: Array, chances: Array, most: int) -> tuple[Array, Array]:
    """Returns at most so many of the rows, evenly spread by their chances, and the new chances."""
    if len(rows) <= most:
        return rows, chances
    chosen = np.searchsorted(np.cumsum(chances), (np.arange(most) + 0.5) / most)
    return rows[chosen], np.full(most, 1 / most)


class SampledModel:
    """A problem in units that suit a solver. Rows and `groups` are in those units too."""

    def __init__(self, problem: CompiledProblem, suits_ranges: bool = True) -> None:
        """With `suits_ranges`, the second stage must also be feasible at the ranges' corners."""
        written = problem.spec
        self._problem = problem
        self._has_uncertain_cost = has_uncertain_cost(written)
        self._suits_ranges = suits_ranges and written.recourse is not None
        by_level = [inequalities(service.relations) for service in written.service]
        relations = [*written.first.relations]
        for group in by_level:
            relations += group
        # The service constraints join the first stage only to be scaled with it.
        spec = replace(written, first=replace(written.first, relations=tuple(relations)))
        if spec.risk is not None:
            spec = with_threshold(spec, -np.inf, np.inf)
        self._spec, self.units = scaled(as_two_stage(spec))

        first, start = self._spec.first, len(written.first.relations)
        self._certain = list(first.relations[:start])
        self.groups = []
        for group in by_level:
            scaled_group = first.relations[start : start + len(group)]
            start += len(group)
            # A level above zero needs its constraints without a quantity to hold for certain.
            uncertain = [r.surplus for r in scaled_group if quantities_in(r.surplus)]
            self._certain += [r for r in scaled_group if not quantities_in(r.surplus)]
            self.groups.append(Surpluses.of(uncertain, first.variables, spec.quantities))
        self.levels = [service.level for service in written.service]
        self.box = box_of(self._spec)
        self.lower = np.array([variable.lower for variable in first.variables], dtype=float)
        self.upper = np.array([variable.upper for variable in first.variables], dtype=float)
        self.integer = np.array([variable.integer for variable in first.variables])

    @property
    def _stage(self) -> Stage:
        assert self._spec.recourse is not None
        return self._spec.recourse

    @property
    def has_integers(self) -> bool:
        return any(
            variable.integer for variable in (*self._spec.first.variables, *self._stage.variables)
        )

    @property
    def most_cost_rows(self) -> int:
        """How many rows the cost is averaged over at most."""
        entries = sum(len(relation.surplus.products) for relation in self._stage.relations)
        return max(_MOST_STAGE_ENTRIES // max(entries, 1), _LEAST_COST_ROWS)

    def session(self, rows: Array, chances: Array) -> Session:
        """Returns the LP of the mean cost. Its first columns are the decisions."""
        first, stage, width = self._spec.first, self._stage, len(self.lower)
        rows, chances = thinned(
            rows, chances, self.most_cost_rows if self._has_uncertain_cost else 1
        )
        corners = self._corners()
        rows, chances = np.vstack([rows, corners]), np.append(chances, np.zeros(len(corners)))
        variables = (*first.variables, *stage.variables)
        objectives = Surpluses.of(
            [first.objective, stage.objective], variables, self._spec.quantities
        )
        costs = np.repeat(chances, 2) @ objectives.on_rows(rows, width)[0]

        def by_column(field: str) -> Array:
            values = np.array([getattr(variable, field) for variable in variables])
            return np.append(values[:width], np.tile(values[width:], len(rows)))

        session = Session()
        columns = session.add_columns(len(costs), costs, by_column("lower"), by_column("upper"))
        session.make_integer(columns[by_column("integer")])
        self._add(session, self._certain, rows[:1])
        self._add(session, list(stage.relations), rows)
        return session

    def _corners(self) -> Array:
        box = self.box
        if not self._suits_ranges or not box.is_finite:
            return np.zeros((0, len(box.lower)))
        if np.count_nonzero(box.widths) <= _MOST_QUANTITIES_FOR_CORNERS:
            return corners_of(box.lower, box.upper)
        return np.array([box.lower, box.upper])

    def _add(self, session: Session, relations: list[Relation], rows: Array) -> None:
        if not relations:
            return
        variables = (*self._spec.first.variables, *self._stage.variables)
        table = Surpluses.of([r.surplus for r in relations], variables, self._spec.quantities)
        matrix, constants = table.on_rows(rows, len(self.lower))
        ceilings = np.where([relation.equality for relation in relations], -constants, np.inf)
        columns = np.arange(matrix.shape[1], dtype=np.int32)
        session.add_rows((columns, matrix), lower=-constants.ravel(), upper=ceilings.ravel())

    def decision(self, solved: Array) -> Array:
        """Returns a solver's values as the problem's (decisions,), in the user's units.

        Its noise is taken off first, so that a stock of 23 is not 22.999999999999996.
        """
        space = self._problem.plain_engine.space
        x = (solved[: len(self.lower)] * self.units.decisions)[: len(space)] / space.unit
        return np.asarray(space.rounded(space.tidy(x), tolerances.SAME_DECISION) * space.unit)
