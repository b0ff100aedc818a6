"""The stage that estimates the true optimum by SAA on many samples."""

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError, quote
from ucbopt.methods.interface import Options
from ucbopt.methods.saa import feasible_of
from ucbopt.study.population import Population, Stream
from ucbopt.study.tables import spread_out


def estimate_optimum(
    problem: Problem, population: Population, count: int, solver: str, feasible: str | None = None
) -> dict[str, Array]:
    """Returns a table of one row: the value, its standard error and the decision."""
    units = problem.engine.units
    samples = units.compiled_rows(population.draw(count, Stream.OPTIMUM)[None])
    try:
        best = problem.engine.fit(
            samples, solver, feasible=feasible_of(Options(solver, feasible=feasible))
        )
    except SolveError as error:
        raise SolveError(
            f"problem {quote(population.name)}, the optimum by saa: {error}"
        ) from error
    spread = units.money * problem.engine.values(best.x, samples).std(axis=1, ddof=1)
    return {
        "replication": np.zeros(1, dtype=int),
        "value": problem.sign * units.money * best.value + 0.0,
        "se": spread / np.sqrt(count),
        **spread_out("decision", problem.decisions, best.x * units.decisions),
    }
