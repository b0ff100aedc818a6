"""The stage that scores every decision of a replication on the same fresh samples."""

from collections.abc import Mapping

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods.service.surpluses import groups_of, shares_met
from ucbopt.study.population import Population, Stream
from ucbopt.study.simulation.levels import level_column
from ucbopt.study.tables import Table, gathered, replications_of


def evaluate_batch(
    problem: CompiledProblem,
    population: Population,
    sample_size: int,
    count: int,
    solutions: Mapping[str, Table],
    optimum: Table,
) -> dict[str, Array]:
    """For each replication and level: each method's bound and true cost, and the optimum's cost."""
    any_solution = next(iter(solutions.values()))
    decisions = np.stack([gathered("decision", table) for table in solutions.values()], axis=1)
    replications, methods, levels, width = decisions.shape
    best_decision = gathered("decision", optimum)[0]

    costs = np.empty((replications, methods, levels))
    best_costs = np.empty((replications, levels))
    services = len(problem.spec.service)
    true_levels = np.empty((replications, methods, levels, services))
    for index, replication in enumerate(replications_of(any_solution)):
        samples = population.draw(count, Stream.EVALUATION, sample_size, replication)
        x = np.vstack([best_decision, decisions[index].reshape(-1, width)])
        means = problem.sign * true_costs(problem, x, samples) + 0.0
        best_costs[index] = means[0]
        costs[index] = means[1:].reshape(methods, levels)
        if services:
            true_levels[index] = _levels_met(problem, x[1:], samples).reshape(methods, levels, -1)

    table = {"replication": any_solution["replication"], "confidence": any_solution["confidence"]}
    for index, (method, solution) in enumerate(solutions.items()):
        table[f"bound.{method}"] = solution["bound"]
        table[f"cost.{method}"] = costs[:, index].ravel()
        for service in range(services):
            table[level_column(method, service)] = true_levels[:, index, :, service].ravel()
    table["cost.optimum"] = best_costs.ravel()
    return table


def _levels_met(problem: CompiledProblem, x: Array, samples: Array) -> Array:
    """The (instances, service levels) shares of the rows that each of the decisions meets."""
    groups = groups_of(problem.spec)
    return np.array([shares_met(groups, decision, samples) for decision in x])


def true_costs(problem: CompiledProblem, x: Array, samples: Array) -> Array:
    """The objective of each of the (instances, decisions) on the (samples, quantities) rows."""
    if problem.spec.has_policy:  # Most methods give the same object at every level.
        identities = [id(policy) for policy in x[:, 0]]
        _, first, position = np.unique(identities, return_index=True, return_inverse=True)
        return problem.engine.means(x[first], samples)[position]
    if problem.spec.risk is None:
        units = problem.engine.units
        return units.money * problem.engine.means(x / units.decisions, units.compiled_rows(samples))
    distinct, position = np.unique(x, axis=0, return_inverse=True)
    objectives = [problem.objectives(decision[None], samples[None])[0] for decision in distinct]
    return np.array(objectives)[position.ravel()]
