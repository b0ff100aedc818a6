"""Reads a column of dates. Day and month are never guessed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.calendar_words import MONTHS, WEEKDAY, month_or_quarter
from ucbopt.data.cells.column import by_pattern, numbered
from ucbopt.data.timeline.clock import without_zones

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
_TIME = re.compile(r"(?:[ ,]+|T)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?)$", re.IGNORECASE)
_END_OF_DAY = re.compile(r"(?<=[ T])24(?=:00(?::00(?:\.0+)?)?(?![\d:.]))")
_TIME_DIRECTIVE = re.compile("%[HIXcT]")
_ZONE_DIRECTIVES = re.compile(r"(?: ?%:?[zZ])+|(?<=%[MSfp]) ?(?:Z|UTC|GMT)$")
_ZONE_OFFSET = re.compile(r"(?<=\d) ?(?:Z|[-+]\d\d:?\d\d)$")
# A spreadsheet counts days from the end of 1899. These numbers are from 1982 to 2091.
SERIAL_NUMBER = re.compile(r"[3-6]\d{4}(?:[.,]\d+)?")
_SERIAL_ZERO = np.datetime64("1899-12-30", "us")
_NOISE = re.compile(
    rf"\b(?:{WEEKDAY}|de|of)\b|(?<=\d)(?:st|nd|rd|th|er)\b|\(\w+\)|[\W_年月日]", re.I
)
_MONTHS = [(name, re.compile(words, re.IGNORECASE)) for name, words in MONTHS.items()]
# Each form of a date whose marks have become spaces, and the ways in which it can be read.
_FORMS = {
    r"\d{4} \d\d? \d\d?": ["%Y %m %d"],
    r"\d\d? \d\d? \d{4}": ["%d %m %Y", "%m %d %Y"],
    r"\d\d? \d\d? \d\d": ["%d %m %y", "%m %d %y", "%y %m %d"],
    r"\d\d? [A-Z]\w\w \d{4}": ["%d %b %Y"],
    r"\d\d? [A-Z]\w\w \d\d": ["%d %b %y"],
    r"[A-Z]\w\w \d\d? \d{4}": ["%b %d %Y"],
    r"\d{4} [A-Z]\w\w \d\d?": ["%Y %b %d"],
    r"(?:19|20)\d{6}": ["%Y%m%d"],
    r"(?:19|20)\d{4}": ["%Y%m"],
    r"(?:19|20)\d\d": ["%Y"],
    r"\d{4} \d\d?": ["%Y %m"],
    r"\d\d? \d{4}": ["%m %Y"],
    r"[A-Z]\w\w \d{4}": ["%b %Y"],
    r"\d{4} [A-Z]\w\w": ["%Y %b"],
    r"\d{4} W \d\d \d": ["%G W %V %u"],
}
# Jul-22 is a month, unless it is the 22nd of July.
_SHORT_MONTHS = {r"[A-Z]\w\w \d\d": "%b %y", r"\d\d [A-Z]\w\w": "%y %b"}
_NO_TIME = "0:00"
NO_DATE = np.datetime64("NaT", "us")
TICK = np.timedelta64(1, "us")


class AmbiguousDatesError(InputError):
    """The dates can be read in more than one way."""


class RivalDatesError(InputError):
    """More than one column holds dates."""


def read_dates(texts: Sequence[str], layout: str | None, place: str) -> Array:
    """Returns (texts,) a datetime for each text, or NaT.

    `layout` is a format for strptime, if the user gave one. `place` starts a refusal. The time
    24:00 becomes the last tick of its day, so that it stays in that day.
    """
    if layout is None and all(by_pattern(_ISO.fullmatch, texts)):
        with suppress(ValueError):  # NumPy spares the slow import of pandas.
            return np.array(texts, "M8[us]")
    if layout is None and sum(map(bool, map(SERIAL_NUMBER.fullmatch, texts))) > len(texts) / 2:
        return _serial_dates(texts)
    if layout is not None and "%z" in layout:
        texts = [_ZONE_OFFSET.sub("", text) for text in texts]
    local = without_zones(texts)
    at_midnight = [_END_OF_DAY.sub("00", text) if "24:00" in text else text for text in local]
    is_end_of_day = np.array([a != b for a, b in zip(local, at_midnight, strict=True)], dtype=bool)
    dates = _local_dates(at_midnight, layout and _ZONE_DIRECTIVES.sub("", layout), place)
    return np.where(is_end_of_day, dates + np.timedelta64(1, "D") - TICK, dates)


def fitting_layouts(texts: Sequence[str]) -> list[str]:
    """Returns the formats of day, month and year in figures under which all texts are dates."""
    (day,), _ = _days_and_times(without_zones(texts[:1] or [""]))
    if match := re.fullmatch(r"\D*\d+(\D+)\d+(\D+)\d+\D*", day):
        marks = match.groups()
    elif day.isdecimal() and len(day) in (6, 8):
        marks = ("", "")
    else:
        return []
    year = "Y" if re.search(r"\d{4}", day) and len(day) != 6 else "y"
    orders = [("d", "m", year), ("m", "d", year), (year, "m", "d")]
    layouts = [f"%{a}{marks[0]}%{b}{marks[1]}%{c}" for a, b, c in orders]
    return [layout for layout in layouts if np.isnat(read_dates(texts, layout, "")).mean() < 0.02]


def _serial_dates(texts: Sequence[str]) -> Array:
    days = [float(t.replace(",", ".")) if SERIAL_NUMBER.fullmatch(t) else np.nan for t in texts]
    return np.asarray(_SERIAL_ZERO + np.round(np.array(days) * 86_400).astype("m8[s]"))


def _local_dates(texts: Sequence[str], layout: str | None, place: str) -> Array:
    if layout is not None and _TIME_DIRECTIVE.search(layout):
        return _parsed(texts, layout)
    # Days and times each repeat, so that each distinct one is read only once.
    (days, day_codes), (times, time_codes) = map(numbered, _days_and_times(texts))
    midnights = _days_in_layout(days, layout) if layout else _days_in_any_form(days, place)
    if times == [_NO_TIME]:
        return np.asarray(midnights[day_codes])
    times_on_one_day = _parsed([f"2000-01-01 {time}" for time in times], "mixed")
    since_midnight = times_on_one_day - np.datetime64("2000-01-01")
    return np.asarray(midnights[day_codes] + since_midnight[time_codes])


def _days_and_times(texts: Sequence[str]) -> tuple[list[str], list[str]]:
    found = by_pattern(_TIME.search, texts)
    days = [text[: time.start()] if time else text for text, time in zip(texts, found, strict=True)]
    times = [
        text[time.start(1) :] if time else _NO_TIME for text, time in zip(texts, found, strict=True)
    ]
    return days, times


def _parsed(texts: Sequence[str], layout: str) -> Array:
    import pandas as pd

    try:
        dates = pd.to_datetime(pd.Series(texts, dtype=object), format=layout, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"--date-format {quote(layout)} cannot be used: {error}.") from None
    return np.asarray(dates.to_numpy("datetime64[us]"))


def _in_form(texts: Sequence[str], layout: str) -> Array:
    """Reads distinct days in one of the `_FORMS`, which are too few to repay importing pandas."""
    if "%G" in layout:  # Python would take a 53rd week of a year that has none.
        return _parsed(texts, layout)
    days = np.full(len(texts), NO_DATE)
    for index, text in enumerate(texts):
        with suppress(ValueError):
            days[index] = datetime.strptime(text, layout)
    return days


def _normalised(text: str) -> str:
    """Returns a date as `_FORMS` has them: "Mon, 3rd März 2025" becomes "3 Mar 2025"."""
    if period := month_or_quarter(text):
        return "{} {}".format(*period)
    words = re.findall(r"\d+|[^\W\d]+", _NOISE.sub(" ", text))
    words = [_in_english(word) for word in words]
    if len(words) == 3 and words[1] == "W":
        words.append("1")  # A week stands for its Monday.
    return " ".join(words)


def _in_english(word: str) -> str:
    """Returns a month's short English name, and any other word as it is."""
    for name, spellings in _MONTHS:
        if spellings.fullmatch(word):
            return name
    return word


def _days_in_layout(texts: list[str], layout: str) -> Array:
    """A format of three fields also fits a date with other marks, or with its weekday."""
    days = _parsed(texts, layout)
    unread = np.flatnonzero(np.isnat(days))
    fields = re.findall("%.", layout)
    if len(unread) and len(fields) == 3:
        days = days.copy()
        days[unread] = _parsed([_normalised(texts[index]) for index in unread], " ".join(fields))
    return days


def _days_in_any_form(texts: list[str], place: str) -> Array:
    normalised = [_normalised(text) for text in texts]
    days = np.full(len(texts), NO_DATE)
    for form, layouts in _FORMS.items():
        indices = [index for index, text in enumerate(normalised) if re.fullmatch(form, text)]
        if indices:
            in_form = [normalised[index] for index in indices]
            readings = {layout: _in_form(in_form, layout) for layout in layouts}
            days[indices] = _only_reading(readings, [texts[index] for index in indices], place)
    for form, layout in _SHORT_MONTHS.items():
        indices = [index for index, text in enumerate(normalised) if re.fullmatch(form, text)]
        if len(indices) > len(texts) / 2:
            months = _in_form([normalised[index] for index in indices], layout)
            if _are_months(months[~np.isnat(months)]):
                days[indices] = months
    return days


def _are_months(dates: Array) -> bool:
    """Tells whether texts such as Jul-22, read as these dates in file order, are months."""
    months = dates.astype("M8[M]").astype(int)
    steps = np.diff(np.unique(months))
    if len(steps) < 2 or np.median(steps) > 3 or (steps == np.median(steps)).mean() < 0.8:
        return False
    # The days of a whole year would pass for the months of 31 years, but not in their order.
    return len(np.unique(months // 12)) < 28 or bool(np.median(np.abs(np.diff(months))) <= 3)


def _only_reading(readings: dict[str, Array], texts: list[str], place: str) -> Array:
    """Returns the (texts,) dates that the layouts which fit agree on. Refuses if they differ."""
    is_readable = np.any([~np.isnat(dates) for dates in readings.values()], axis=0)
    fitting = [layout for layout in readings if not np.isnat(readings[layout][is_readable]).any()]
    rivals = fitting or list(readings)
    dates = readings[rivals[0]]
    differs = np.any([readings[layout] != dates for layout in rivals], axis=0) & is_readable
    if not differs.any():
        return dates
    example = texts[int(differs.argmax())]
    first_mark, second_mark = re.findall(r"(?<=\d)\D+(?=\d)", example)[:2]
    layouts = [a + first_mark + b + second_mark + c for a, b, c in map(str.split, rivals)]
    options = [f"--date-format {quote(layout)}" for layout in layouts]
    reason = "nothing settles" if fitting else "the dates disagree on"
    advice = f"Say so with {' or '.join(options)}." if fitting else "Write them all in one way."
    raise AmbiguousDatesError(
        f"{place}: {reason} which number in {quote(example)} is the day and which the "
        f"month. {advice}"
    )


def period_starts(dates: Array, per: str) -> Array:
    """Returns the first day of each date's day, week or month. Weeks start on Monday."""
    if per == "month":
        return dates.astype("datetime64[M]").astype("datetime64[D]")
    days = dates.astype("datetime64[D]")
    if per == "week":
        return np.asarray(days - weekdays(days))
    return days


def weekdays(dates: Array) -> Array:
    """Returns 0 for each Monday, up to 6 for each Sunday."""
    days_since_1970 = dates.astype("datetime64[D]").astype(np.int64)
    return np.asarray((days_since_1970 + 3) % 7)  # 1970 began on a Thursday.


def date_text(date: np.datetime64) -> str:
    """Returns the date as 2025-03-10, with its time unless that is midnight."""
    return str(date.astype("datetime64[s]")).removesuffix("T00:00:00").replace("T", " ")


def date_texts(dates: Array) -> list[str]:
    """Returns the `date_text` of each of (rows,) dates."""
    days = dates.astype("M8[D]")
    if (days == dates).all():
        return list(days.astype(str).tolist())
    texts = dates.astype("M8[s]").astype(str).tolist()
    return [text.removesuffix("T00:00:00").replace("T", " ") for text in texts]
