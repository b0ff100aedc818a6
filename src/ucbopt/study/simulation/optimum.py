"""The stage that finds the optimal decision by SAA on many samples."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Search
from ucbopt.methods.choice import methods_for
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
    """Returns a table of one row with the decision. The replications' fresh samples value it."""
    (method,) = methods_for(problem, [Saa()])
    cost = method.form_of(problem.engine)
    units = cost.units
    samples = units.compiled_rows(population.draw(count, Stream.OPTIMUM)[None])
    try:
        best = cost.fit(samples, feasible_on(feasible, Search(solver)))
    except SolveError as error:
        raise SolveError(
            f"problem {quote(population.name)}, the optimum by saa: {error}"
        ) from error
    x = best.x if problem.spec.has_policy else best.x * units.decisions
    return {"replication": np.zeros(1, dtype=int), **spread_out("decision", problem.columns, x)}
