"""The stage that bounds the optimum, and each method's gap to it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError, UcboptError, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Search
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.gap import brackets
from ucbopt.methods.interface import Method
from ucbopt.study.population import Stream, generator
from ucbopt.study.tables import Table, gathered, replications_of


def bracket_batch(
    problem: CompiledProblem,
    name: str,
    samples: Table,
    methods: Mapping[str, tuple[Method, Search]],
    confidences: Sequence[float],
    replications: int,
    seed: int,
) -> dict[str, Array]:
    """A row for each level and each replication that is among the study's first `replications`.

    The methods run again here, because a gap needs their folds' decisions. They share the draws.
    """
    numbers = [number for number in replications_of(samples) if number < replications]
    data = gathered("sample", samples)[: len(numbers)]
    engine, size, levels = problem.engine, data.shape[1], np.array(confidences)
    found = []
    try:
        answers = [
            run_method(method, engine, data, levels, search) for method, search in methods.values()
        ]
        for index, number in enumerate(numbers):
            entropy = generator(seed, name, Stream.GAP, size, number).integers(2**32, size=4)
            found.append(brackets(engine, data[index], answers, index, levels, entropy.tolist()))
    except UcboptError as error:
        raise SolveError(f"problem {quote(name)}, the gap at N = {size}: {error}") from error

    optimum_bounds = np.concatenate([bracket.optimum for bracket in found])
    gap_bounds = np.hstack([bracket.gaps for bracket in found])  # (methods, rows)
    table = {
        "replication": np.repeat(numbers, len(levels)),
        "confidence": np.tile(levels, len(numbers)),
        "optimum_bound": problem.sign * optimum_bounds + 0.0,
    }
    for method, column in zip(methods, gap_bounds, strict=True):
        table[f"gap_bound.{method}"] = column
    return table
