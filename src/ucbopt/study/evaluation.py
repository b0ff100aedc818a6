"""The stage that scores every decision of a replication on the same fresh samples."""

from collections.abc import Mapping

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.base.arrays import Array
from ucbopt.study.population import Population, Stream
from ucbopt.study.tables import gathered, replications_of

Table = Mapping[str, Array]


def evaluate_batch(
    population: Population,
    sample_size: int,
    count: int,
    solutions: Mapping[str, Table],
    optimum: Table,
) -> dict[str, Array]:
    """For each replication and level: each method's bound and true cost, and the optimum's cost."""
    problem, first = population.problem, next(iter(solutions.values()))
    decisions = np.stack([gathered("decision", table) for table in solutions.values()], axis=1)
    best = gathered("decision", optimum)[0]
    costs, best_costs = np.empty(decisions.shape[:3]), np.empty(decisions.shape[::2][:2])
    for index, number in enumerate(replications_of(first)):
        samples = population.draw(count, Stream.EVALUATION, sample_size, number)
        x = np.vstack([best, decisions[index].reshape(-1, best.shape[1])])
        means = problem.sign * true_costs(problem, x, samples) + 0.0
        best_costs[index], costs[index] = means[0], means[1:].reshape(costs.shape[1:])
    table = {"replication": first["replication"], "confidence": first["confidence"]}
    for index, (method, solution) in enumerate(solutions.items()):
        table |= {f"bound.{method}": solution["bound"], f"cost.{method}": costs[:, index].ravel()}
    return table | {"cost.optimum": best_costs.ravel()}


def true_costs(problem: Problem, x: Array, samples: Array) -> Array:
    """The objective of each of the (instances, decisions) on the (samples, quantities) rows."""
    if problem.spec.risk is None:
        units = problem.engine.units
        return units.money * problem.engine.means(x / units.decisions, units.compiled_rows(samples))
    distinct, back = np.unique(x, axis=0, return_inverse=True)
    return np.array([problem.objectives(each[None], samples[None])[0] for each in distinct])[
        back.ravel()
    ]
