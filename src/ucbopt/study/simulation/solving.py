"""The stage that runs one method on a batch of replications."""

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


class ReplicationError(SolveError):
    """A method failed on the (samples, quantities) rows of one replication."""

    def __init__(self, message: str, replication: int, rows: Array, confidence: float) -> None:
        super().__init__(message)
        self.replication, self.rows, self.confidence = replication, rows, confidence


def solve_batch(
    problem: CompiledProblem,
    name: str,
    samples: Table,
    method: Method,
    confidences: Sequence[float],
    search: Search,
    called: str | None = None,
) -> dict[str, Array]:
    """A row for each replication and level. A method with no bound has its objective there."""
    levels = np.array(confidences)
    (method,) = methods_for(problem, [method])

    def fails_at(level: float, data: Array) -> bool:
        try:
            run_method(method, problem.engine, data, np.array([level]), search)
        except UcboptError:
            return True
        return False

    def solved(numbers: range, data: Array) -> dict[str, Array]:
        try:
            answers = run_method(method, problem.engine, data, levels, search)
        except UcboptError as error:
            if len(numbers) == 1:
                message = (
                    f"problem {quote(name)}, method {called or method.name}, N = {data.shape[1]}, "
                    f"replication {numbers[0]}: {error}"
                )
                *lower, highest = confidences
                level = next((level for level in lower if fails_at(level, data)), highest)
                raise ReplicationError(message, numbers[0], data[0], level) from error
            # The replications share one LP, so the one at fault is found by halving.
            half = len(numbers) // 2
            return _joined(
                [solved(numbers[:half], data[:half]), solved(numbers[half:], data[half:])]
            )
        return _as_table(problem, method, answers, numbers, levels)

    numbers, data = replications_of(samples), gathered("sample", samples)
    if method.guarantee != "claimed":
        return solved(numbers, data)
    # A user's function may draw at random, and halving would then try it until it passed.
    return _joined([solved(numbers[at : at + 1], data[at : at + 1]) for at in range(len(data))])


def _joined(tables: Sequence[Table]) -> dict[str, Array]:
    return {column: np.concatenate([table[column] for table in tables]) for column in tables[0]}


def _as_table(
    problem: CompiledProblem, method: Method, answers: Answers, replications: range, levels: Array
) -> dict[str, Array]:
    bound = answers.objective if answers.bound is None else answers.bound
    table = {
        "replication": np.repeat(replications, len(levels)),
        "confidence": np.tile(levels, len(replications)),
        "objective": problem.sign * answers.objective.ravel() + 0.0,
        "bound": problem.sign * bound.ravel() + 0.0,
        "has_bound": np.full(bound.size, answers.bound is not None),
    }
    if method.has_fallback and answers.fallback is not None:
        table["fallback"] = answers.fallback.ravel()
    if answers.radius is not None:
        table["radius"] = answers.radius.ravel()
    return table | spread_out("decision", problem.columns, answers.decision)
