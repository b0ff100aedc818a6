"""Reads a column of dates. Day and month are never guessed."""

import re
from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.calendar_words import MONTHS, WEEKDAY

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
# The zone is dropped: a sale belongs to the day that the till's own clock showed.
_TIME = re.compile(
    r"(?:[ ,]+|T)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?)"
    r" ?(?:Z|[A-Z]{3,4})?(?:[-+]\d\d:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_TIME_DIRECTIVE = re.compile("%[HIXcT]")
_ZONE_OFFSET = re.compile(r"(?<=\d)(?:Z|[-+]\d\d:?\d\d)$")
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
NO_DATE = np.datetime64("NaT", "us")


class AmbiguousDatesError(InputError):
    """The dates can be read in more than one way."""


class RivalDatesError(InputError):
    """More than one column holds dates."""


def read_dates(texts: Sequence[str], layout: str | None, place: str) -> Array:
    """Returns (texts,) a datetime for each text, or NaT.

    `layout` is a format for strptime, if the user gave one. `place` starts a refusal.
    """
    if layout is None and all(map(_ISO.fullmatch, texts)):
        return _parsed(texts, "ISO8601")
    if layout is not None and _TIME_DIRECTIVE.search(layout):
        if "%z" in layout:
            texts = [_ZONE_OFFSET.sub("", text) for text in texts]
        return _parsed(texts, layout.replace("%z", ""))

    # Days and times each repeat, so that each distinct one is read only once.
    pairs = [_day_and_time(text) for text in texts]
    days, day_codes = _distinct([day for day, _ in pairs])
    times, time_codes = _distinct([time for _, time in pairs])
    midnights = _parsed(days, layout) if layout else _days_in_any_form(days, place)
    times_on_one_day = _parsed([f"2000-01-01 {time}" for time in times], "mixed")
    since_midnight = times_on_one_day - np.datetime64("2000-01-01")
    return np.asarray(midnights[day_codes] + since_midnight[time_codes])


def _day_and_time(text: str) -> tuple[str, str]:
    if time := _TIME.search(text):
        return text[: time.start()], time[1]
    return text, "0:00"


def _distinct(texts: list[str]) -> tuple[list[str], Array]:
    """Returns the distinct texts, sorted, and (texts,) each text's place among them."""
    distinct, codes = np.unique(np.array(texts, str), return_inverse=True)
    return distinct.tolist(), codes


def _parsed(texts: Sequence[str], layout: str) -> Array:
    import pandas as pd

    try:
        dates = pd.to_datetime(pd.Series(texts, dtype=object), format=layout, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"--date-format {quote(layout)} cannot be used: {error}.") from None
    return np.asarray(dates.to_numpy("datetime64[us]"))


def _normalised(text: str) -> str:
    """Returns a date as `_FORMS` has them: "Mon, 3rd März 2025" becomes "3 Mar 2025"."""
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


def _days_in_any_form(texts: list[str], place: str) -> Array:
    normalised = [_normalised(text) for text in texts]
    days = np.full(len(texts), NO_DATE)
    for form, layouts in _FORMS.items():
        indices = [index for index, text in enumerate(normalised) if re.fullmatch(form, text)]
        if indices:
            in_form = [normalised[index] for index in indices]
            readings = {layout: _parsed(in_form, layout) for layout in layouts}
            days[indices] = _only_reading(readings, [texts[index] for index in indices], place)
    return days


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
    separator = re.findall(r"\d(\W*)", example)[0]
    options = [f"--date-format {quote(layout.replace(' ', separator))}" for layout in rivals]
    reason = "nothing settles" if fitting else "the dates disagree on"
    raise AmbiguousDatesError(
        f"{place}: {reason} which number in {quote(example)} is the day and which the "
        f"month. Say so with {' or '.join(options)}."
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
