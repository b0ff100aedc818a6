"""The public function `backtest`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.api.histories import each_series, problem_notes, with_ranges
from ucbopt.api.options import BACKTESTED, check_options, methods_with
from ucbopt.api.problem import ProblemLike
from ucbopt.api.series import read_histories
from ucbopt.base.errors import quote
from ucbopt.data.reading import Reading
from ucbopt.display.plans.notes import backtest_notes
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods import METHODS
from ucbopt.planning.backtesting import Backtest
from ucbopt.planning.periods import Periods
from ucbopt.planning.records import Series


@dataclass(frozen=True, kw_only=True, eq=False)
class BacktestRequest:
    """The options of `backtest`, which describes them."""

    method: str | Sequence[str] | None
    horizon: int
    window: int
    confidence: float
    each: str | Sequence[str] | None
    jobs: int | None
    solver: str | None
    radius: float | None
    seed: int
    reading: Reading

    def __post_init__(self) -> None:
        check_options("backtest", self)


def backtest(
    problem: ProblemLike,
    data: Any,
    method: str | Sequence[str] | None = None,
    horizon: int = 7,
    window: int = 84,
    confidence: float = 0.95,
    *,
    each: str | Sequence[str] | None = None,
    jobs: int | None = None,
    solver: str | None = None,
    radius: float | None = None,
    seed: int | None = 0,
    **reading: Any,
) -> pd.DataFrame:
    """Whether each method's bound would have held: a row for each method and finished period.

    The periods and columns are those of `plan`'s history. The columns that start with `shuffled_`
    give the same after all rows were shuffled, which removes any drift. A method with no bound has
    its own estimate in `bound`. The table's `attrs` hold the notes, the warnings and, with `each`,
    the `failures`. `jobs` is as for `plan`.

    Examples:
        >>> files = "examples/bakery.yaml", "examples/history.csv"
        >>> table = ucbopt.backtest(*files, "saa", horizon=28)
        >>> len(table), bool(table["kept"].all())
        (35, False)
    """
    request = BacktestRequest(
        method=method,
        horizon=horizon,
        window=window,
        confidence=confidence,
        each=each,
        jobs=jobs,
        solver=solver,
        radius=radius,
        seed=0 if seed is None else seed,
        reading=Reading(**reading),
    )
    return _backtested(with_ranges(problem), data, request)


def _backtested(problem: CompiledProblem, data: Any, request: BacktestRequest) -> pd.DataFrame:
    confidence, each = float(request.confidence), request.each
    methods = methods_with(_names(request.method, problem, confidence), radius=request.radius)
    periods = Periods(int(request.horizon), int(request.window))
    tested = partial(_tested, Backtest(methods, request.solver, periods, confidence, request.seed))
    histories = read_histories(data, problem.quantities, request.reading, None, each)

    failures: dict[str, str] = {}
    if each is None:
        outcomes = {"": tested(problem, histories.loaders[""]())}
    else:
        outcomes, failures = each_series(problem, histories, tested, request.jobs)

    tables, notes, warnings = [], [*problem_notes(problem), *histories.notes], []
    for name, (series, table) in outcomes.items():
        lead = ""
        if each is not None:
            lead = f"{quote(name)}: "
            table.insert(0, "series", name)
        tables.append(table)
        notes += [lead + note for note in (*series.notes, *backtest_notes(series, periods.horizon))]
        warnings += [lead + warning for warning in series.warnings]
    whole = pd.concat(tables, ignore_index=True)
    whole.attrs = {
        "problem": problem.name,
        "sense": problem.sense,
        "risk": problem.written_cvar,
        "confidence": confidence,
        "horizon": periods.horizon,
        "window": periods.window,
        "failures": failures,
        "notes": notes,
        "warnings": warnings,
    }
    return whole


def _tested(
    test: Backtest, problem: CompiledProblem, series: Series
) -> tuple[Series, pd.DataFrame]:
    return series, test.table(problem, series)


def _names(
    given: str | Sequence[str] | None, problem: CompiledProblem, confidence: float
) -> list[str]:
    """Returns the methods that were asked for, or else the usual ones that apply."""
    names = [given] if isinstance(given, str) else list(dict.fromkeys(given or []))
    levels = np.array([confidence])
    return names or [
        name for name in BACKTESTED if METHODS[name].accepts(problem.engine, 2, levels)
    ]
