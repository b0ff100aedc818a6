"""The stage that estimates the true optimum by SAA on many samples."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Search
from ucbopt.methods.saa import Saa, feasible_on
from ucbopt.study.population import Population, Stream
from ucbopt.study.tables import spread_out


def estimate_optimum(
    problem: CompiledProblem,
    population: Population,
    count: int,
    solver: str,
    feasible: str | None = None,
) -> dict[str, Array]:
    """Returns a table of one row: the value, its standard error and the decision."""
    if problem.spec.service:
        return _meeting_levels(problem, population.draw(count, Stream.OPTIMUM), solver)
    units = problem.engine.units
    samples = units.compiled_rows(population.draw(count, Stream.OPTIMUM)[None])
    try:
        best = problem.engine.fit(samples, feasible_on(feasible, Search(solver)))
    except SolveError as error:
        raise SolveError(
            f"problem {quote(population.name)}, the optimum by saa: {error}"
        ) from error
    x = best.x if problem.spec.has_policy else best.x * units.decisions
    spread = units.money * problem.engine.values(best.x, samples).std(axis=1, ddof=1)
    return {
        "replication": np.zeros(1, dtype=int),
        "value": problem.sign * units.money * best.value + 0.0,
        "se": spread / np.sqrt(count),
        **spread_out("decision", problem.columns, x),
    }


def _meeting_levels(problem: CompiledProblem, rows: Array, solver: str) -> dict[str, Array]:
    """The best decision that is found to meet the service levels on the rows."""
    from ucbopt.methods.service.serving import Server  # It loads SciPy.

    best = Server(problem).on_rows(rows, Saa())
    spread = problem.costs(best.x[None], rows[None]).std(axis=1, ddof=1)
    return {
        "replication": np.zeros(1, dtype=int),
        "value": np.array([problem.own_sense(best.objective)]),
        "se": spread / np.sqrt(len(rows)),
        **spread_out("decision", problem.columns, best.x[None]),
    }
