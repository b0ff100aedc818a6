"""Replays `solve` on each window of a history, in order and shuffled."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.base.shuffling import shuffled
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods import METHODS
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Options
from ucbopt.planning.fits import by_length
from ucbopt.planning.periods import Periods, calendar_notes
from ucbopt.planning.records import Series
from ucbopt.planning.scores import PeriodCosts, history_table


@dataclass(frozen=True)
class Backtest:
    problem: CompiledProblem
    methods: Mapping[str, Options]
    periods: Periods
    confidence: float
    seed: int

    def table(self, series: Series) -> pd.DataFrame:
        """Returns a row for each method and each finished period."""
        starts = self.periods.starts(len(series.values), least_finished=1)[:-1]

        def scored(method: str, values: Array) -> pd.DataFrame:
            costs = self._replayed(method, values, starts)
            return history_table(series, starts, self.periods.horizon, self.problem.sign, costs)

        tables = []
        for method in self.methods:
            self._check_applies(method, starts)
            in_order = scored(method, series.values)
            in_order.insert(0, "method", method)
            mixed = scored(method, shuffled(series.values, self.seed))
            tables.append(
                in_order.join(mixed[["bound", "realised", "kept"]].add_prefix("shuffled_"))
            )
        return pd.concat(tables)

    def _check_applies(self, method: str, starts: Array) -> None:
        """Tries the shortest window and the longest."""
        levels = np.array([self.confidence])
        for start in (starts[0], starts[-1]):
            size = len(self.periods.before(start))
            if reason := METHODS[method].obstacle(self.problem.engine, size, levels):
                raise InputError(f"the method {method} does not apply to a window: {reason}.")

    def _replayed(self, method: str, values: Array, starts: Array) -> PeriodCosts:
        """Returns what `solve` gives on each window of (rows, quantities), and what then came."""
        problem, options, levels = self.problem, self.methods[method], np.array([self.confidence])
        windows = [shuffled(self.periods.before(start), self.seed) for start in starts.tolist()]
        bound, realised, worst = np.empty((3, len(starts)))
        fallback = np.zeros(len(starts), dtype=bool)
        for batch, rows in by_length(windows, values.shape[1]):
            with progress.within(f"{method}, period {batch[0] + 1:,} of {len(starts):,}"):
                answers = run_method(method, problem.engine, values[rows], levels, options)
            decisions = answers.decision[:, 0]
            following = starts[batch, None] + np.arange(self.periods.horizon)
            stated = answers.objective if answers.bound is None else answers.bound
            bound[batch] = stated[:, 0]
            realised[batch] = problem.objectives(decisions, values[following])
            worst[batch] = problem.worst_costs(decisions)
            if answers.fallback is not None:
                fallback[batch] = answers.fallback[:, 0]
        is_tie = np.isclose(realised, bound, rtol=tolerances.SUM_OF_MANY, atol=0)
        return PeriodCosts(bound, np.where(is_tie, bound, realised), worst, fallback)


def backtest_notes(series: Series, horizon: int) -> list[str]:
    notes = [*series.notes, *calendar_notes(series.dates, horizon)]
    if spare := len(series.values) % horizon:
        notes.append(f"The last period is unfinished, so its {spare:,} rows are not scored.")
    return notes
