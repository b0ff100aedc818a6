"""The stage that runs one method on a batch of replications."""

from collections.abc import Mapping, Sequence

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError, UcboptError, quote
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Options
from ucbopt.study.tables import gathered, replications_of, spread_out


def solve_batch(
    problem: Problem,
    name: str,
    samples: Mapping[str, Array],
    method: str,
    confidences: Sequence[float],
    options: Options,
) -> dict[str, Array]:
    """A row for each replication and level. A method with no bound has its objective there."""
    levels = np.array(confidences)

    def solved(numbers: range, data: Array) -> dict[str, Array]:
        try:
            answers = run_method(method, problem.engine, data, levels, options)
        except UcboptError as error:
            if len(numbers) == 1:
                raise SolveError(
                    f"problem {quote(name)}, method {method}, N = {data.shape[1]}, "
                    f"replication {numbers[0]}: {error}"
                ) from error
            # The replications share one LP, so the one at fault is found by halving.
            half = len(numbers) // 2
            first, second = solved(numbers[:half], data[:half]), solved(numbers[half:], data[half:])
            return {column: np.append(first[column], second[column]) for column in first}
        bound = answers.objective if answers.bound is None else answers.bound
        extras = {"fallback": answers.fallback, "radius": answers.radius}
        return {
            "replication": np.repeat(numbers, len(levels)),
            "confidence": np.tile(levels, len(numbers)),
            "objective": problem.sign * answers.objective.ravel() + 0.0,
            "bound": problem.sign * bound.ravel() + 0.0,
            **{column: values.ravel() for column, values in extras.items() if values is not None},
            **spread_out("decision", problem.decisions, answers.decision),
        }

    return solved(replications_of(samples), gathered("sample", samples))
