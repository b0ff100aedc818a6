"""Each row's least cost, if the decision could be made with that row in view."""

import numpy as np
from scipy import sparse

from ucbopt.base.arrays import Array, affine_at
from ucbopt.engines import lp
from ucbopt.engines.lp.session import Session
from ucbopt.engines.stages.cost import StagedCost


def wait_and_see(cost: StagedCost, points: Array) -> tuple[Array, Array] | None:
    """Returns (points, the stage's decisions) minimisers and their costs, with integers relaxed.

    It is None unless all are found. CVaR's surrogate is at least the cost, and so is left out.
    """
    stage, space, count = cost.stage, cost.space, len(points)
    session, width = Session(), len(space)
    first_costs = np.zeros(width)
    first_costs[: stage.decisions] = cost.linear[:-1]
    x = session.add_columns(
        count * width, *(np.tile(each, count) for each in (first_costs, space.lower, space.upper))
    )
    rows, floor, ceiling = space.balanced
    matrix = sparse.csr_array((rows.value, rows.column, rows.starts), rows.shape)
    session.add_rows(
        (x, sparse.kron(sparse.eye_array(count), matrix)),
        lower=np.tile(floor, count),
        upper=np.tile(ceiling, count),
    )
    prices = stage.costs_at(points)
    y = session.add_columns(
        prices.size, prices.ravel(), np.tile(stage.lower, count), np.tile(stage.upper, count)
    )
    sides = stage.in_decisions(points)
    side, links = sides[:, [-1]].toarray()[:, 0], sides[:, :-1].tocoo()
    own_columns = links.col + width * (links.row // max(stage.height, 1))
    session.add_rows(
        (y, stage.matrices_at(points)),
        (x, sparse.csr_array((-links.data, (links.row, own_columns)), (len(side), len(x)))),
        lower=side,
        upper=np.where(np.tile(stage.equality, count), side, np.inf),
    )
    try:
        session.solve()
    except lp.NotOptimalError:
        return None
    solution = session.x
    decisions = solution[x].reshape(count, width)[:, : stage.decisions]
    second_stages = (prices * solution[y].reshape(prices.shape)).sum(axis=1)
    return decisions, affine_at(cost.linear, decisions) + second_stages
