"""The mean cost on some rows as one LP, to which a fit adds its service constraints.

An engine's feasible set cannot depend on the rows, and these constraints do. Nothing that is
guaranteed rests on this LP: its decisions are tested, and their costs come from the engine.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from ucbopt.base import limits, stops, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.base.errors import InputError
from ucbopt.engines.box import box_of, corners_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.lp import NotOptimalError, Status, highs
from ucbopt.engines.lp.session import Session
from ucbopt.methods.service.surpluses import Surpluses, has_uncertain_cost, inequalities
from ucbopt.model.spec.cvar import with_threshold
from ucbopt.model.spec.ranges import quantities_in
from ucbopt.model.spec.records import Relation, Stage
from ucbopt.model.spec.scaling import scaled
from ucbopt.model.spec.scenarios import scenarios_of
from ucbopt.model.spec.two_stage import as_two_stage

_MOST_STAGE_ENTRIES = 100_000  # over all rows. Past it, fewer of them stand for the cost.
_LEAST_COST_ROWS = 10
_MOST_QUANTITIES_FOR_CORNERS = 6
_MOST_CHOSEN_CORNERS = 64
_MOST_NODES = 200
_ROUGH_GAP = 2e-3
_ROUGH_COST_ROWS = 100


def thinned(rows: Array, chances: Array, most: int) -> tuple[Array, Array]:
    """Returns at most so many of the rows, evenly spread by their chances, and the new chances."""
    if len(rows) <= most:
        return rows, chances
    chosen = np.searchsorted(np.cumsum(chances), (np.arange(most) + 0.5) / most)
    return rows[chosen], np.full(most, 1 / most)


def quantile(values: Array, chances: Array, share: float) -> float:
    """Returns the least of the (samples,) values with at least this share at or below it."""
    order = np.argsort(values)
    below = np.searchsorted(np.cumsum(chances[order]), share - tolerances.SUM_OF_MANY)
    return float(values[order[min(int(below), len(values) - 1)]])


def best_in(
    session: Session,
    width: int,
    deadline: Deadline,
    seconds: float = np.inf,
    nodes: int = _MOST_NODES,
) -> Array | None:
    """Returns the first columns of the best solution that is found, or None if there is none."""
    seconds = min(seconds, deadline.remaining(), limits.MILP_SECONDS)
    end = time.monotonic() + seconds
    try:
        found = session.best_found(seconds, nodes)
    except NotOptimalError as error:
        if error.status is Status.INFEASIBLE:
            return None
        raise
    if not found.is_optimal and time.monotonic() >= end:
        stops.report(stops.Stop.TIME_LIMIT if deadline.is_set else stops.Stop.MILP_CAP, np.inf)
    return session.x[:width]


@contextmanager
def refusing_unbounded() -> Iterator[None]:
    try:
        yield
    except NotOptimalError as error:
        if error.status is not Status.UNBOUNDED:
            raise
        raise InputError(
            "the problem is unbounded on these rows: the objective can improve without limit. "
            "Give the decisions a `min` and a `max`."
        ) from None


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
    def most_cost_rows(self) -> int:
        """How many rows the cost is averaged over at most."""
        entries = sum(len(relation.surplus.products) for relation in self._stage.relations)
        return max(_MOST_STAGE_ENTRIES // max(entries, 1), _LEAST_COST_ROWS)

    def session(self, rows: Array, chances: Array) -> Session:
        """Returns the LP or MILP of the mean cost. Its first columns are the decisions."""
        session, integers = self._program(rows, chances)
        session.make_integer(integers)
        return session

    def relaxation(self, rows: Array, chances: Array) -> Session:
        """Returns `session` without the need for whole numbers."""
        return self._program(rows, chances)[0]

    def rough_milp(self, rows: Array, chances: Array) -> Session:
        """Returns a quicker `session`: on fewer rows, and whole only in the decisions."""
        session, integers = self._program(*thinned(rows, chances, _ROUGH_COST_ROWS))
        session.make_integer(integers[integers < len(self.lower)])
        highs.set_option(session.highs, "mip_rel_gap", _ROUGH_GAP)
        return session

    def _program(self, rows: Array, chances: Array) -> tuple[Session, Array]:
        """Returns the relaxed program, and the columns that should be whole."""
        first, stage, width = self._spec.first, self._stage, len(self.lower)
        rows, chances = thinned(
            rows, chances, self.most_cost_rows if self._has_uncertain_cost else 1
        )
        corners = self._corners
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
        self._add(session, self._certain, rows[:1])
        self._add(session, list(stage.relations), rows)
        return session, columns[by_column("integer")]

    @cached_property
    def _corners(self) -> Array:
        """The (corners, quantities) rows that stand for all on which the stage must be feasible."""
        box = self.box
        if self._suits_ranges and self._problem.is_on_scenarios:
            scenarios = self.units.compiled_rows(scenarios_of(self._problem.spec)[0])
            return self._hardest_of(scenarios)
        if not self._suits_ranges or not box.is_finite:
            return np.zeros((0, len(box.lower)))
        if np.count_nonzero(box.widths) <= _MOST_QUANTITIES_FOR_CORNERS:
            return corners_of(box.lower, box.upper)
        # Each constraint's worst corner. A quantity that it lacks is as most constraints fear it.
        signs = np.sign(self._stage_slopes)
        feared = np.sign(signs.sum(axis=0))
        directions = np.vstack([feared, -feared, np.where(signs != 0, signs, feared)])
        corners = np.vstack([box.lower, box.upper, np.where(directions > 0, box.lower, box.upper)])
        _, firsts = np.unique(corners, axis=0, return_index=True)
        return corners[np.sort(firsts)[: min(_MOST_CHOSEN_CORNERS, self.most_cost_rows)]]

    def _hardest_of(self, scenarios: Array) -> Array:
        if len(scenarios) <= self.most_cost_rows:
            return scenarios
        slopes = self._stage_slopes
        pressures = scenarios @ np.vstack([slopes.sum(axis=0), -slopes.sum(axis=0), slopes]).T
        hardest = list(dict.fromkeys(pressures.argmin(axis=0).tolist()))
        return scenarios[hardest[: self.most_cost_rows]]

    @property
    def _stage_slopes(self) -> Array:
        """How the stage's surpluses rise with each quantity, if its variables are positive."""
        variables = (*self._spec.first.variables, *self._stage.variables)
        surpluses = [relation.surplus for relation in inequalities(self._stage.relations)]
        table = Surpluses.of(surpluses, variables, self._spec.quantities)
        direct = table.functions(np.zeros(table.width))[:, :-1]
        return np.where(direct != 0, direct, table.functions(np.ones(table.width))[:, :-1])

    def is_surely_feasible(self, x: Array) -> bool:
        """Returns whether that shows for a (decisions,) array without solving a second stage."""
        if self._problem.spec.recourse is not None or (x < self.lower).any():
            return False
        no_row = np.zeros((1, len(self.box.lower)))
        return bool((x <= self.upper).all() and self._certain_table.are_met(x, no_row).all())

    @cached_property
    def _certain_table(self) -> Surpluses:
        surpluses = [relation.surplus for relation in inequalities(self._certain)]
        return Surpluses.of(surpluses, self._spec.first.variables, self._spec.quantities)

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
        space = self._problem.linear.space
        x = (solved[: len(self.lower)] * self.units.decisions)[: len(space)] / space.unit
        return np.asarray(space.rounded(space.tidy(x), tolerances.SAME_DECISION) * space.unit)
