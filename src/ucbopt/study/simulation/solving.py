"""The stage that runs one method on a batch of replications."""

import os
import time
from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError, UcboptError, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Search
from ucbopt.methods.choice import methods_for
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Answers, Method
from ucbopt.study.tables import Table, gathered, replications_of, spread_out


def solve_batch(
    problem: CompiledProblem,
    name: str,
    samples: Table,
    method: Method,
    confidences: Sequence[float],
    search: Search,
) -> dict[str, Array]:
    """A row for each replication and level. A method with no bound has its objective there."""
    levels = np.array(confidences)
    (method,) = methods_for(problem, [method])

    def solved(numbers: range, data: Array) -> dict[str, Array]:
        try:
            answers = run_method(method, problem.engine, data, levels, search)
        except UcboptError as error:
            if len(numbers) == 1:
                raise SolveError(
                    f"problem {quote(name)}, method {method.name}, N = {data.shape[1]}, "
                    f"replication {numbers[0]}: {error}"
                ) from error
            # The replications share one LP, so the one at fault is found by halving.
            half = len(numbers) // 2
            first, second = solved(numbers[:half], data[:half]), solved(numbers[half:], data[half:])
            return {column: np.append(first[column], second[column]) for column in first}
        return _as_table(problem, method, answers, numbers, levels)

    return solved(replications_of(samples), gathered("sample", samples))


def cpu_seconds() -> float:
    """Of this process, and of the solvers that it has started and that have ended."""
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def _as_table(
    problem: CompiledProblem, method: Method, answers: Answers, replications: range, levels: Array
) -> dict[str, Array]:
    bound = answers.objective if answers.bound is None else answers.bound
    table = {
        "replication": np.repeat(replications, len(levels)),
        "confidence": np.tile(levels, len(replications)),
        "objective": problem.sign * answers.objective.ravel() + 0.0,
        "bound": problem.sign * bound.ravel() + 0.0,
    }
    if method.has_fallback and answers.fallback is not None:
        table["fallback"] = answers.fallback.ravel()
    if answers.radius is not None:
        table["radius"] = answers.radius.ravel()
    return table | spread_out("decision", problem.columns, answers.decision)
