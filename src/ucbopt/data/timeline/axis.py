"""Reads a table's time axis. All that needs the date of a row gets it from here."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import quote
from ucbopt.data.cells.table import Table
from ucbopt.data.timeline import clock
from ucbopt.data.timeline.dates import (
    NO_DATE,
    SERIAL_NUMBER,
    TICK,
    AmbiguousDatesError,
    date_text,
    fitting_layouts,
    read_dates,
)
from ucbopt.data.timeline.timeline import steady_step

_ENDING = re.compile(r"(?<![a-z])ending(?![a-z])|HourEnding", re.IGNORECASE)
_SAMPLE_TEXTS = 200
_LONGEST_USUAL_STEP = np.timedelta64(7, "D")
_LEAST_JUMPS = 3


@dataclass(frozen=True, eq=False)
class TimeAxis:
    table: Table
    column: int
    dates: Array  # (table rows,) on the local clock, or NaT
    notes: tuple[str, ...] = ()

    def zone_at(self, row: int) -> str | None:
        """Returns the zone that the source stores for the column, or else that this row shows."""
        coded = self.table.columns[self.column].coded
        return self.table.zones.get(self.column) or clock.zone_of(coded.texts[coded.codes[row]])

    def moments(self, rows: Array, items: Array) -> Array:
        """Returns (rows,) times that run on when the clocks go back, to order and pair rows by.

        `items` is (rows,), and says which rows may share a time in any case.
        """
        dates, coded = self.dates[rows], self.table.columns[self.column].coded
        moments = dates.copy()
        for indices in clock.repeated_hours(dates, items):
            ahead = clock.minutes_ahead([coded.texts[code] for code in coded.codes[rows[indices]]])
            is_newest_first = (np.diff(dates) < 0 * TICK).sum() > (np.diff(dates) > 0 * TICK).sum()
            is_second = clock.second_pass(dates[indices], items[indices], ahead, is_newest_first)
            if is_second.any():
                moments[indices[is_second]] += clock.HOUR
                moments[dates > dates[indices].max()] += clock.HOUR
        return moments

    @cached_property
    def _usual_text(self) -> str | None:
        """Returns the first date as it is written, if most can be read."""
        readable = np.flatnonzero(~np.isnat(self.dates))
        is_most = len(readable) > len(self.dates) / 2
        return self.table.columns[self.column].text(readable[0]) if is_most else None

    def advice(self, layout: str | None) -> str:
        """Says what to do about a cell that is no date. A format is offered only if it fits."""
        if self._usual_text is not None:
            return f"Write it like {quote(self._usual_text)}, or name its row in --skip-rows."
        texts = [text for text in self.table.columns[self.column].coded.texts if text]
        sample = texts[:: max(len(texts) // _SAMPLE_TEXTS, 1)]
        if layout is not None and _can_be_read_unaided(texts):
            return f"--date-format {quote(layout)} does not fit. Leave it out."
        if layouts := fitting_layouts(sample):
            flags = " or ".join(f"--date-format {quote(fitting)}" for fitting in layouts)
            return f"Give {flags}."
        return (
            "Give the form with --date-format, in the codes of Python's strptime, or name another "
            "column with --date."
        )


def read_axis(table: Table, column: int, rows: Array, layout: str | None) -> TimeAxis:
    """Reads the dates of the rows at these indices. `layout` is the user's --date-format."""
    coded = table.columns[column].coded
    used, texts = coded.texts_in(rows)  # The codes ascend in the order of the file.
    place = f"{table.name}, column {table.heading(column)}"
    dates = read_dates(texts, layout, place)
    if layout is None:
        _check_for_swaps(dates, texts, place)
    notes = []
    if layout is None and texts and SERIAL_NUMBER.fullmatch(texts[0]) and not np.isnat(dates[0]):
        notes.append(
            f"The column {table.heading(column)} was read as a spreadsheet's numbers for dates: "
            f"{texts[0]} is {date_text(dates[0])}."
        )
    starts = None if table.has_starts else _interval_starts(dates, table.header[column])
    if starts is not None:
        dates = starts
        notes.append(
            f"The times in the column {table.heading(column)} end their intervals, so each row is "
            f"dated by its start: {quote(texts[0])} is from {date_text(dates[0])}."
        )
    date_of_code = np.full(len(coded.texts), NO_DATE)
    date_of_code[used] = dates
    return TimeAxis(table, column, date_of_code[coded.codes], tuple(notes))


def _interval_starts(dates: Array, heading: str) -> Array | None:
    """Returns the start of each hour, or other step, if the (texts,) dates are the ends."""
    is_24 = (dates + TICK).astype("M8[D]") > dates.astype("M8[D]")
    if not is_24.any() and not _ENDING.search(heading):
        return None
    ends = np.where(is_24, dates + TICK, dates)
    step = steady_step(ends[~np.isnat(ends)])
    return None if step is None else np.asarray(ends - step)


def _check_for_swaps(dates: Array, texts: list[str], place: str) -> None:
    if (example := _swapped_example(dates)) is None:
        return
    index, meant = example
    layouts = fitting_layouts([text for text in texts if text][:_SAMPLE_TEXTS])
    confirm = f"--date-format {quote(layouts[0])}" if len(layouts) == 1 else "--date-format"
    raise AmbiguousDatesError(
        f"{place}: day and month seem to be swapped wherever the day is 12 or less, as a "
        f"spreadsheet of another country does it: {quote(texts[index])} would fit in as {meant}. "
        f"Export the file again, and do not save it from that spreadsheet. If the dates are right "
        f"as they stand, say so with {confirm}."
    )


def _can_be_read_unaided(texts: list[str]) -> bool:
    try:
        return bool(np.isnat(read_dates(texts, None, "")).mean() < 0.5)
    except AmbiguousDatesError:
        return False


def _swapped_example(dates: Array) -> tuple[int, np.datetime64] | None:
    """Returns the index of a swapped date and the day that it stands for, if there is any.

    The (dates,) are in the order of the file, and may be NaT. They count as swapped if they jump
    about, in that order or once sorted, and swapping them back ends most of the jumps.
    """
    readable = np.flatnonzero(~np.isnat(dates))
    _, firsts = np.unique(dates[readable].astype("M8[D]").view(np.int64), return_index=True)
    indices = readable[np.sort(firsts)]
    days = dates[indices].astype("M8[D]")
    months, years = days.astype("M8[M]"), days.astype("M8[Y]").astype("M8[M]")
    day_index, month_index = (days - months).astype(int), (months - years).astype(int)
    swapped = (years + day_index.astype("m8[M]")).astype("M8[D]") + month_index.astype("m8[D]")
    meant = np.where(day_index < 12, swapped, days)
    if (meant == days).all():
        return None
    if (day_index >= 12).mean() >= 0.25:
        is_swapped = _is_mended(days, meant) or _is_mended(np.sort(days), np.sort(meant))
    else:
        # The firsts of the months have become the first twelve days of each January.
        is_swapped = len(days) > 12 and not month_index.any() and day_index.max() == 11
    example = int((meant != days).argmax())
    return (int(indices[example]), meant[example]) if is_swapped else None


def _is_mended(days: Array, meant: Array) -> bool:
    before, after = ((np.abs(np.diff(one)) > _LONGEST_USUAL_STEP).sum() for one in (days, meant))
    return bool(before >= _LEAST_JUMPS and after <= before / 4)
