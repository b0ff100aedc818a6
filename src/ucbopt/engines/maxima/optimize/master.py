"""The small LP of one round: the feasible set, and the cuts in place of each part."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, typical_size
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.engines import lp
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.optimize.objective import Choice, Objective
from ucbopt.engines.maxima.optimize.search_box import decision_box

if TYPE_CHECKING:
    from ucbopt.engines.lp.growing import Growing


@dataclass(frozen=True)
class Master:
    """How the LP is solved."""

    solver: str | None  # With none, the answer is only a guess.
    is_relaxed: bool = False  # Whether integers may take any value.
    breaks_ties: bool = True  # A bound on the value does not need the rule for ties.
    deadline: Deadline = NEVER

    keeps_cuts: ClassVar[bool] = False  # all of them, since the rounds cost little

    def solve(self, objective: Objective, pools: Sequence[Array]) -> lp.Reached:
        """Returns the minimisers of the cuts' model, and floors for it. pool.py has the pools.

        Where the deadline stopped a MILP, the point is merely feasible.
        """
        cost, decisions = objective.cost, len(objective.cost.space)
        space = cost.space.relaxed() if self.is_relaxed else cost.space
        units = _column_units(objective)
        programs = _programs(objective, pools, space, units, self.is_relaxed)
        floor, is_stopped = np.full(len(objective), -np.inf), np.zeros(len(objective), dtype=bool)
        if self.solver is None:
            programs.cost[:, :decisions] += tolerances.TILT * cost.space.preference
            z = lp.estimate(programs)
        elif self.breaks_ties:
            timed = replace(programs, deadline=self.deadline)
            z, floor, is_stopped = lp.solve_in_time(timed, cost.space.preference, self.solver)
            floor = cost.money_scale * floor + objective.linear[:, -1]
            for task in np.flatnonzero(is_stopped):
                z[task, :decisions] = cost.useful_space.whole_near(z[task, :decisions])
        else:
            z = lp.solve(programs, self.solver).x
        return lp.Reached(self._tidied(z, space, units), floor, is_stopped)

    def _tidied(self, z: Array, space: FeasibleSet, units: Array) -> Array:
        """Returns the LPs' (tasks, columns) answers as the objective's points."""
        decisions = len(space)
        x, multiplier = space.tidy(z[:, :decisions]), z[:, decisions : len(units)]
        if self.solver is not None and self.breaks_ties:
            x = space.rounded(x, tolerances.SOLVER_NOISE)
        multiplier = np.where(multiplier > tolerances.SOLVER_NOISE, multiplier, 0)
        return np.hstack([x, multiplier * units[decisions:]])


@dataclass(frozen=True)
class WarmMaster(Master):
    """Keeps an LP for each data set in HiGHS, with all the cuts that it was ever shown.

    So it serves objectives with the same parts. They must have no integers and no choices.
    """

    keeps_cuts = True
    _lps: dict[int, "Growing"] = field(default_factory=dict)

    def solve(self, objective: Objective, pools: Sequence[Array]) -> lp.Reached:
        from ucbopt.engines.lp.growing import Growing  # A run with CBC may never load HiGHS.

        cost, space, units = objective.cost, objective.cost.space, _column_units(objective)
        programs = _programs(objective, pools, space, units, is_relaxed=True)
        tilt = tolerances.TILT * space.preference / space.preference.max()  # for the rule for ties
        programs.cost[:, : len(space)] += tilt

        z = np.empty(programs.cost.shape)
        for task, data_set in enumerate(objective.data_sets.tolist()):
            program = programs.take(np.array([task]))
            if data_set in self._lps:
                self._lps[data_set].update(program)
            else:
                self._lps[data_set] = Growing(program)
            z[task] = self._lps[data_set].solve()
        untilted = (programs.cost * z).sum(axis=1) - objective.box.upper[:, : len(space)] @ tilt
        floor = cost.money_scale * untilted + objective.linear[:, -1]
        return lp.Reached(self._tidied(z, space, units), floor, np.zeros(len(z), dtype=bool))


def _column_units(objective: Objective) -> Array:
    """The LP counts money in typical slopes, and the multiplier in a unit to match: (columns,)."""
    cost = objective.cost
    units = np.ones(len(cost.space))
    if not objective.has_multiplier:
        return units
    return np.append(units, cost.money_scale / typical_size(cost.declared_box.widths))


def _programs(
    objective: Objective, pools: Sequence[Array], space: FeasibleSet, units: Array, is_relaxed: bool
) -> lp.Programs:
    """Returns an LP for each task, whose first columns are z."""
    money, box = objective.cost.money_scale, objective.box
    builder = lp.Builder(len(objective))
    space.add_to(builder, objective.linear[:, : len(space)] / money, decision_box(box, len(space)))
    if objective.has_multiplier:
        price = objective.linear[:, len(space), None] * units[-1] / money
        builder.columns(1, price, 0, box.upper[:, -1:] / units[-1])
    scale = np.append(units, 1) / money
    scaled_pools = [
        cuts * scale[np.append(part.columns, -1)]
        for part, cuts in zip(objective.parts, pools, strict=True)
    ]

    in_choices = {index for choice in objective.choices for index in choice.parts}
    for index, (part, cuts) in enumerate(zip(objective.parts, scaled_pools, strict=True)):
        if index not in in_choices:
            levels = builder.columns(part.groups, objective.weights[:, index, None] / part.groups)
            flat = cuts.reshape(len(cuts), -1, cuts.shape[3])
            level_of_cut = np.repeat(levels, cuts.shape[2])[:, None]
            builder.rows((level_of_cut, 1), (part.columns, -flat[..., :-1]), lower=flat[..., -1])
    for choice in objective.choices:
        pieces = choice.pieces * scale[np.append(choice.columns, -1)]
        _add_choice(builder, objective, choice, pieces, scaled_pools, is_relaxed)
    return builder.build()


def _add_choice(
    builder: lp.Builder,
    objective: Objective,
    choice: Choice,
    pieces: Array,
    pools: Sequence[Array],
    is_relaxed: bool,
) -> None:
    """One binary for each piece, with its own copy of x that is zero unless it is chosen.

    The parts on the same columns are copied too. The relaxation is then each block's convex
    hull, which keeps the search short even with a thousand blocks.
    """
    columns = choice.columns
    lower = np.tile(objective.box.lower[:, columns], len(pieces))[..., None]
    upper = np.tile(objective.box.upper[:, columns], len(pieces))[..., None]
    price = -objective.choice_weight[:, None]
    chosen = builder.columns(len(pieces), price * pieces[:, -1], 0, 1, integer=not is_relaxed)
    copies = builder.columns(pieces[:, :-1].size, price * pieces[:, :-1].ravel())
    binary_of_copy = np.repeat(chosen, len(columns))[:, None]
    builder.rows((chosen, 1), lower=1, upper=1)
    builder.rows((copies[:, None], 1), (binary_of_copy, -lower), lower=0)
    builder.rows((copies[:, None], 1), (binary_of_copy, -upper), upper=0)
    copies = copies.reshape(len(pieces), -1)
    builder.rows((copies.T, 1), (columns[:, None], -1), lower=0, upper=0)
    for index in choice.parts:
        cuts = pools[index][:, 0]
        filled = np.isfinite(cuts[..., -1])
        intercepts = np.where(filled, cuts[..., -1], 0)[..., None]
        places = np.searchsorted(columns, objective.parts[index].columns)
        for copy, binary in zip(copies, chosen, strict=True):
            level = builder.columns(1, objective.weights[:, index, None])
            builder.rows(
                (level, 1),
                (copy[places], -cuts[..., :-1]),
                (binary, -intercepts),
                lower=np.where(filled, 0, -np.inf),
            )
