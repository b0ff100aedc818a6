"""A series as the forecaster needs it: on a steady timeline, with its known columns as numbers."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.timeline.dates import date_text
from ucbopt.data.timeline.timeline import DAY, Timeline, timeline_of
from ucbopt.planning.records import Series

_MOST_LABELS = 30


@dataclass(frozen=True, eq=False)
class Observed:
    dates: Array  # (rows,)
    timeline: Timeline
    step: np.timedelta64  # from one row to the next, with 31 days for a month
    known_dates: Array  # the dates of the rows, and then any coming ones
    known: Array  # (known dates, quantities, columns), with a column for each label
    known_names: tuple[str, ...]  # of those columns

    def known_on(self, dates: Array) -> Array:
        """Returns (dates, quantities, columns) values, with NaN where there is none."""
        known = np.full((len(dates), *self.known.shape[1:]), np.nan)
        _, here, there = np.intersect1d(dates, self.known_dates, return_indices=True)
        known[here] = self.known[there]
        return known

    def require_known(self, dates: Array) -> None:
        """Raises InputError unless each known column has a value on each of these dates."""
        is_missing = np.asarray(np.isnan(self.known_on(dates)).any(axis=1))
        if is_missing.any():
            column = int(is_missing.any(axis=0).argmax())
            missing = listing(map(date_text, dates[is_missing[:, column]]), 4)
            raise InputError(
                f"--known {quote(self.known_names[column])} lacks a value for {missing}. Give the "
                "coming values in --future, or in last rows whose quantities are blank."
            )
        self._require_varied(dates)

    def _require_varied(self, dates: Array) -> None:
        """Refuses a new value in a column that never changed, whose effect nothing shows."""
        past = self.known_on(self.dates)
        lowest, highest = np.fmin.reduce(past), np.fmax.reduce(past)
        has_varied = (lowest < highest).any(axis=0)
        is_new = ((self.known_on(dates) != lowest) & (lowest == highest)).any(axis=1) & ~has_varied
        if is_new.any():
            row, column = np.argwhere(is_new)[0]
            raise InputError(
                f"--known {quote(self.known_names[column])} has a value for "
                f"{date_text(dates[row])} that it never had before, so the history cannot show "
                "its effect. Leave the column out, or give a value that has occurred. For a day "
                "on which you are shut, give --closed."
            )


def observed_in(series: Series) -> Observed:
    timeline = series.timeline
    if series.dates is None or timeline is None:
        raise InputError("--next needs dates, and none were found. Name their column with --date.")
    if timeline.step is None:
        raise InputError(
            "--next needs a row for each hour, day, week or month, but the latest dates have no "
            "steady step. For a log of sales, give --per day --absent zero."
        )
    dates = _on_grid(series.dates, timeline)
    is_in_months = timeline.step.dtype == np.dtype("m8[M]")
    known_dates = dates
    if series.future is not None:
        known_dates = np.append(dates, _on_grid(series.future.dates, timeline))
    names, known = _known_as_numbers(series, len(known_dates))
    return Observed(
        dates=dates,
        timeline=timeline if (dates == series.dates).all() else timeline_of(dates, timeline.zone),
        step=timeline.step.astype(int) * 31 * DAY if is_in_months else timeline.step,
        known_dates=known_dates,
        known=known,
        known_names=names,
    )


def _on_grid(dates: Array, timeline: Timeline) -> Array:
    """Returns the dates without what varies by chance, such as the time of a daily export."""
    if timeline.frequency == "hour":
        return dates.astype("M8[us]")
    days = dates.astype("M8[D]")
    if timeline.frequency == "month":
        months = dates.astype("M8[M]")
        last_days = (months + np.timedelta64(1, "M")).astype("M8[D]") - DAY
        days = np.minimum(months + (timeline.day_of_month - 1) * DAY, last_days)
    return days.astype("M8[us]")


def _known_as_numbers(series: Series, dates: int) -> tuple[tuple[str, ...], Array]:
    """Returns a name for each column, and (dates, quantities, columns) values."""
    names, columns = [], [np.zeros((dates, series.values.shape[1], 0))]
    for name, past in series.known.items():
        assert series.future is not None
        values = np.concatenate([past, series.future.known[name]])
        numbers = _indicators(name, values) if values.dtype == object else values[..., None]
        names += [name] * numbers.shape[2]
        columns.append(numbers)
    return tuple(names), np.concatenate(columns, axis=2)


def _indicators(name: str, cells: Array) -> Array:
    """Returns (dates, quantities, labels) ones and zeros. A blank is no label, and None unknown."""
    labels = [label for label in dict.fromkeys(cells.ravel().tolist()) if label]
    if len(labels) > _MOST_LABELS:
        raise InputError(
            f"--known {quote(name)} has {len(labels):,} different labels, and the effects of at "
            f"most {_MOST_LABELS} can be learned. Merge them into fewer kinds."
        )
    indicators = (cells[..., None] == np.array(labels, dtype=object)).astype(float)
    indicators[np.equal(cells, np.array(None))] = np.nan
    return np.asarray(indicators)
