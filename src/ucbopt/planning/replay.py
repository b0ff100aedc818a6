"""The one replay of `plan` and `backtest`: forecast, decide, settle and advance, in turn."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from typing import Generic

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.interface import Apart, Forecaster, Forecasters, Rows, Scenarios
from ucbopt.planning.policy import UNPLANNED, Decided, Outcome, Policy, State
from ucbopt.planning.stateless import Stateless

# Dates are decided together until they have so many scenarios, which fit in a core's cache, or
# until all their quantities have so many.
_SCENARIOS_AT_ONCE, _NUMBERS_AT_ONCE = 2**16, 2**21


@dataclass(frozen=True, eq=False)
class Period:
    rows: slice  # of the history that fall in it. It is planned from those before.
    planned: Array  # the dates that get a decision, or the groups where periods count rows
    chosen: Array  # (rows,) each row's position in `planned`, or UNPLANNED
    later: tuple[Array, ...] = ()  # the dates of each following period in the policy's reach
    is_coming: bool = False

    @cached_property
    def settled(self) -> tuple[list[int], list[int]]:
        """The history's rows that had a decision, and their positions in `planned`."""
        chosen = self.chosen.tolist()
        rows = [row for row, place in enumerate(chosen, self.rows.start) if place != UNPLANNED]
        return rows, [place for place in chosen if place != UNPLANNED]

    @property
    def foreseen(self) -> Array:
        """The dates that get a forecast."""
        return np.concatenate([self.planned, *self.later]) if self.later else self.planned


@dataclass(eq=False)
class Turn(Generic[Decided]):
    period: Period
    scenarios: Sequence[Scenarios]  # for each planned date, as are the decisions
    decisions: Sequence[Decided]
    costs: Array  # of the rows that had a decision


_Forecast = tuple[Period, Sequence[Scenarios]]


def replay(
    policy: Policy[State, Decided], forecaster: Forecaster, rows: Rows, periods: Sequence[Period]
) -> Iterator[Turn[Decided]]:
    """Yields a turn for each period. The scenarios of all would not fit in memory together."""
    [turns] = replay_in_step([policy], Apart([forecaster]), [rows], [periods])
    return turns


def replay_in_step(
    policies: Sequence[Policy[State, Decided]],
    forecasters: Forecasters,
    rows: Sequence[Rows],
    periods: Sequence[Sequence[Period]],
) -> list[Iterator[Turn[Decided]]]:
    """Returns the turns of each series. Take one of each in turn, or their forecasts pile up."""
    steps = _forecasts(forecasters, rows, periods)
    waiting: list[deque[Sequence[Scenarios]]] = [deque() for _ in rows]

    def forecasts(series: int) -> Iterator[_Forecast]:
        for period in periods[series]:
            if not waiting[series]:
                for queue, scenarios in zip(waiting, next(steps), strict=True):
                    queue.append(scenarios)
            yield period, waiting[series].popleft()

    return [_turns(policy, rows[n], forecasts(n)) for n, policy in enumerate(policies)]


def _forecasts(
    forecasters: Forecasters, rows: Sequence[Rows], periods: Sequence[Sequence[Period]]
) -> Iterator[Sequence[Sequence[Scenarios]]]:
    """Yields the scenarios of each series' first period, then of its second, and so on."""

    def learn(parts: Sequence[slice]) -> None:
        if any(part.start < part.stop for part in parts):
            forecasters.learn(list(map(Rows.take, rows, parts)))

    learned, count = [0] * len(rows), max(map(len, periods))
    ended = Period(slice(0, 0), rows[0].dates[:0], np.zeros(0, int))
    for number, step in enumerate(zip_longest(*periods, fillvalue=ended), start=1):
        progress.report(f"deciding: period {number:,} of {count:,}")
        learn(list(map(slice, learned, (period.rows.start for period in step))))
        yield forecasters.scenarios([period.foreseen for period in step])
        learn([period.rows for period in step])
        learned = [period.rows.stop for period in step]


def _turns(
    policy: Policy[State, Decided], rows: Rows, forecasts: Iterable[_Forecast]
) -> Iterator[Turn[Decided]]:
    if isinstance(policy, Stateless):
        for batch in _batches(forecasts, rows.values.shape[1]):
            yield from _side_by_side(policy, rows, batch)
    else:
        yield from _in_turn(policy, rows, forecasts)


def _in_turn(
    policy: Policy[State, Decided], rows: Rows, forecasts: Iterable[_Forecast]
) -> Iterator[Turn[Decided]]:
    state, lived = policy.start, None
    for period, foreseen in forecasts:
        if lived is not None and lived < period.rows.start:
            between = rows.take(slice(lived, period.rows.start))
            unplanned = np.full(len(between.values), UNPLANNED)
            state, _ = policy.advance(state, [], Outcome(between, unplanned))
        if period.is_coming:
            state = policy.present
        remaining = iter(foreseen)
        scenarios = list(islice(remaining, len(period.planned)))
        later = [list(islice(remaining, len(dates))) for dates in period.later]
        decisions = policy.decide(state, scenarios, later)
        outcome = Outcome(rows.take(period.rows), period.chosen)
        state, costs = policy.advance(state, decisions, outcome)
        yield Turn(period, scenarios, decisions, costs[period.chosen != UNPLANNED])
        lived = period.rows.stop


def _batches(forecasts: Iterable[_Forecast], quantities: int) -> Iterator[list[_Forecast]]:
    batch, count = [], 0
    for period, scenarios in forecasts:
        batch.append((period, scenarios))
        count += sum([len(each.chances) for each in scenarios])
        if count >= _SCENARIOS_AT_ONCE or count * quantities >= _NUMBERS_AT_ONCE:
            yield batch
            batch, count = [], 0
    if batch:
        yield batch


def _side_by_side(
    policy: Policy[None, Decided], rows: Rows, batch: Sequence[_Forecast]
) -> Iterator[Turn[Decided]]:
    """Gives what `_in_turn` would, by playing the periods as one long period."""
    decisions = policy.decide(None, [each for _, scenarios in batch for each in scenarios], ())
    came, chosen, first = [], [], 0
    for period, scenarios in batch:
        own_rows, places = period.settled
        came += own_rows
        chosen += [first + place for place in places]
        first += len(scenarios)
    outcome = Outcome(rows.take(np.array(came, int)), np.array(chosen, int))
    _, costs = policy.advance(None, decisions, outcome)

    date = row = 0
    for period, scenarios in batch:
        next_date, next_row = date + len(scenarios), row + len(period.settled[0])
        yield Turn(period, scenarios, decisions[date:next_date], costs[row:next_row])
        date, row = next_date, next_row
