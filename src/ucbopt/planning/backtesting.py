"""Replays `solve` on each window of a history, in order and shuffled."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.base.shuffling import shuffled
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Method
from ucbopt.planning.forecast.interface import Rows, Scenarios
from ucbopt.planning.forecast.window import POOLED, Window
from ucbopt.planning.periods import Periods
from ucbopt.planning.policy import Decision, Outcome
from ucbopt.planning.promises import Promise
from ucbopt.planning.records import Series
from ucbopt.planning.replay import Period, Turn, replay
from ucbopt.planning.stateless import Stateless
from ucbopt.planning.tables import history_by_rows


@dataclass(frozen=True)
class Backtest:
    methods: Sequence[Method]
    solver: str | None
    periods: Periods
    confidence: float
    seed: int

    def table(self, problem: CompiledProblem, series: Series) -> pd.DataFrame:
        """Returns a row for each method and each finished period."""
        starts = self.periods.starts(len(series.values), least_finished=1)[:-1]

        def scored(method: Method, values: Array) -> pd.DataFrame:
            with progress.within(method.name):
                turns = self._replayed(_Solving(problem, method, self), values, starts)
                promises = [_settled(problem, turn) for turn in turns]
            return history_by_rows(series, starts, self.periods.horizon, problem.sign, promises)

        tables = []
        for method in self.methods:
            self._check_applies(problem, method, starts)
            in_order = scored(method, series.values)
            in_order.insert(0, "method", method.name)
            mixed = scored(method, shuffled(series.values, self.seed))
            tables.append(
                in_order.join(mixed[["bound", "realised", "kept"]].add_prefix("shuffled_"))
            )
        return pd.concat(tables)

    def _check_applies(self, problem: CompiledProblem, method: Method, starts: Array) -> None:
        """Tries the shortest window and the longest."""
        levels = np.array([self.confidence])
        for start in (starts[0], starts[-1]):
            size = len(self.periods.before(start))
            if reason := method.obstacle(problem.engine, size, levels):
                raise InputError(f"the method {method.name} does not apply to a window: {reason}.")

    def _replayed(
        self, policy: "_Solving", values: Array, starts: Array
    ) -> Iterator[Turn["_Solved"]]:
        horizon = self.periods.horizon
        planned, chosen = np.array([POOLED]), np.zeros(horizon, dtype=int)
        periods = [Period(slice(row, row + horizon), planned, chosen) for row in starts.tolist()]
        rows = Rows(values, np.full(len(values), POOLED))
        return replay(policy, Window(self.periods.window, values.shape[1]), rows, periods)


@dataclass(eq=False)
class _Solved(Decision):
    """It expects the method's bound, or the estimate of a method that has none."""

    is_fallback: bool = False


class _Solving(Stateless[_Solved]):
    """The policy of doing what `solve` says."""

    def __init__(self, problem: CompiledProblem, method: Method, backtest: Backtest) -> None:
        super().__init__(problem)
        self._method, self._backtest = method, backtest

    def decide_alike(self, scenarios: Sequence[Scenarios]) -> Iterator[_Solved]:
        problem, method, backtest = self.problem, self._method, self._backtest
        order = shuffled(np.arange(len(scenarios[0].values)), backtest.seed)
        windows = np.array([each.values[order] for each in scenarios])
        levels = np.array([backtest.confidence])
        answers = run_method(
            method, problem.engine, windows, levels, method.search(backtest.solver)
        )
        # A user's model may change with its next fit, before this period is settled.
        x = copy.deepcopy(answers.decision[:, 0])
        stated = answers.objective if answers.bound is None else answers.bound
        fallback = np.zeros(stated.shape, bool) if answers.fallback is None else answers.fallback
        for n, worst in enumerate(problem.worst_costs(x)):
            yield _Solved(x[n], stated[n, 0], worst, is_fallback=fallback[n, 0])

    def advance(
        self, state: None, decisions: Sequence[_Solved], outcome: Outcome
    ) -> tuple[None, Array]:
        """A decision serves a whole period, whose rows are quicker to cost together."""
        x = np.array([decision.x for decision in decisions])
        by_period = outcome.rows.values.reshape(len(x), self._backtest.periods.horizon, -1)
        return None, self.problem.costs(x, by_period).ravel()


def _settled(problem: CompiledProblem, turn: Turn[_Solved]) -> Promise:
    (solved,), cvar = turn.decisions, problem.spec.risk
    realised = float(turn.costs.mean() if cvar is None else cvar.of(turn.costs[None])[0])
    if math.isclose(realised, solved.expected, rel_tol=tolerances.SUM_OF_MANY):
        realised = solved.expected
    return Promise(solved.expected, solved.worst, solved.is_fallback, realised)
