"""The stage that bounds the optimum, and each method's gap to it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError, UcboptError, quote
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.gap import brackets
from ucbopt.methods.interface import Options
from ucbopt.study.population import Stream, generator
from ucbopt.study.tables import gathered, replications_of


def bracket_batch(
    problem: Problem,
    name: str,
    samples: Mapping[str, Array],
    methods: Mapping[str, Options],
    confidences: Sequence[float],
    replications: int,
    seed: int,
) -> dict[str, Array]:
    """A row for each level and each replication that is among the study's first `replications`.

    The methods run again here, because a gap needs their folds' decisions. They share the draws.
    """
    numbers = [number for number in replications_of(samples) if number < replications]
    data, levels = gathered("sample", samples)[: len(numbers)], np.array(confidences)
    cost, size, bounds = problem.engine, data.shape[1], []
    try:
        answers = [run_method(m, problem.engine, data, levels, own) for m, own in methods.items()]
        for at, number in enumerate(numbers):
            entropy = generator(seed, name, Stream.GAP, size, number).integers(2**32, size=4)
            bounds.append(brackets(cost, data[at], answers, at, levels, entropy.tolist()))
    except UcboptError as error:
        raise SolveError(f"problem {quote(name)}, the gap at N = {size}: {error}") from error
    gaps = np.hstack([each.gaps for each in bounds])
    return {
        "replication": np.repeat(numbers, len(levels)),
        "confidence": np.tile(levels, len(numbers)),
        "optimum_bound": problem.sign * np.concatenate([each.optimum for each in bounds]) + 0.0,
        **{f"gap_bound.{method}": own for method, own in zip(methods, gaps, strict=True)},
    }
