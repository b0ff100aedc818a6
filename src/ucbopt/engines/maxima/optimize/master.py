"""The small LP of one round: the feasible set, and the cuts in place of each part."""

from collections.abc import Sequence

import numpy as np

from ucbopt import lp
from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, typical_size
from ucbopt.engines.maxima.optimize.objective import Choice, Objective


def solve_master(
    objective: Objective, pools: Sequence[Array], solver: str | None, relaxed: bool
) -> Array:
    """The minimiser z of the cuts' model for each task, with ties broken by the one rule.

    With no solver, it is only a guess.

    The result is (tasks, columns), and the pools are as in pool.py.
    """
    cost, size = objective.cost, len(objective.cost.space)
    space = cost.space.relaxed() if relaxed else cost.space
    unit = np.ones(size)
    builder = lp.Builder(len(objective))
    space.add_to(builder, objective.linear[:, :size] / cost.unit)
    if objective.multiplier_limit is not None:
        unit = np.append(unit, cost.unit / typical_size(cost.declared_box.widths))
        price = objective.linear[:, size, None] * unit[-1] / cost.unit
        builder.columns(1, price, 0, objective.multiplier_limit[:, None] / unit[-1])
    # The LP counts money in typical slopes, and the multiplier in a unit to match.
    scale = np.append(unit, 1) / cost.unit
    scaled = [
        cuts * scale[np.append(part.columns, -1)]
        for part, cuts in zip(objective.parts, pools, strict=True)
    ]

    in_choices = {index for choice in objective.choices for index in choice.parts}
    for index, (part, cuts) in enumerate(zip(objective.parts, scaled, strict=True)):
        if index not in in_choices:
            level = builder.columns(part.groups, objective.weights[:, index, None] / part.groups)
            flat = cuts.reshape(len(cuts), -1, cuts.shape[3])
            own_level = np.repeat(level, cuts.shape[2])[:, None]
            builder.rows((own_level, 1), (part.columns, -flat[..., :-1]), lower=flat[..., -1])
    for choice in objective.choices:
        pieces = choice.pieces * scale[np.append(choice.columns, -1)]
        _add_choice(builder, objective, choice, pieces, scaled, relaxed)

    programs = builder.build()
    preference = cost.space.preference
    if solver is None:
        programs.cost[:, :size] += tolerances.TILT * preference
        z = lp.estimate(programs)
    else:
        z = lp.solve_uniquely(programs, preference, solver)
    x, multiplier = z[:, :size], z[:, size : len(unit)]
    multiplier = np.where(multiplier > tolerances.SOLVER_NOISE, multiplier, 0)
    x = space.tidy(x) if solver is None else space.rounded(space.tidy(x), tolerances.SOLVER_NOISE)
    return np.hstack([x, multiplier * unit[size:]])


def _add_choice(
    builder: lp.Builder,
    objective: Objective,
    choice: Choice,
    pieces: Array,
    pools: Sequence[Array],
    relaxed: bool,
) -> None:
    """One binary for each piece, with its own copy of x that is zero unless it is chosen.

    The parts on the same columns are copied too. The relaxation is then each block's convex
    hull, which keeps the search short even with a thousand blocks.
    """
    assert objective.choice_weight is not None
    space, columns = objective.cost.space, choice.columns
    lower, upper = space.lower[columns], space.upper[columns]
    price = -objective.choice_weight[:, None]
    chosen = builder.columns(len(pieces), price * pieces[:, -1], 0, 1, integer=not relaxed)
    copies = builder.columns(pieces[:, :-1].size, price * pieces[:, :-1].ravel())
    own_binary = np.repeat(chosen, len(columns))[:, None]
    builder.rows((chosen, 1), lower=1, upper=1)
    builder.rows((copies[:, None], 1), (own_binary, -np.tile(lower, len(pieces))[:, None]), lower=0)
    builder.rows((copies[:, None], 1), (own_binary, -np.tile(upper, len(pieces))[:, None]), upper=0)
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
