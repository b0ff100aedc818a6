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
_NO_DATE = np.datetime64("NaT", "us")


class AmbiguousDatesError(InputError):
    """The dates can be read in more than one way."""


class RivalDatesError(InputError):
    """More than one column holds dates."""


def read_dates(texts: Sequence[str], layout: str | None, place: str) -> Array:
    """A datetime for each text, or NaT. `layout` is a format for strptime, if the user gave one."""
    if layout is None and all(map(_ISO.fullmatch, texts)):
        return _parsed(texts, "ISO8601")
    if layout is not None and re.search("%[HIXcT]", layout):
        return _parsed(
            [
                re.sub(r"(?<=\d)(?:Z|[-+]\d\d:?\d\d)$", "", t) if "%z" in layout else t
                for t in texts
            ],
            layout.replace("%z", ""),
        )
    parts = [(t[: m.start()], m[1]) if (m := _TIME.search(t)) else (t, "0:00") for t in texts]
    days, day_codes = np.unique(np.array([day for day, _ in parts], str), return_inverse=True)
    times, time_codes = np.unique(np.array([time for _, time in parts], str), return_inverse=True)
    midnights = _parsed(days.tolist(), layout) if layout else _days(days.tolist(), place)
    clock = _parsed([f"2000-01-01 {time}" for time in times], "mixed") - np.datetime64("2000-01-01")
    return np.asarray(midnights[day_codes] + clock[time_codes])


def _parsed(texts: Sequence[str], layout: str) -> Array:
    import pandas as pd

    try:
        dates = pd.to_datetime(pd.Series(texts, dtype=object), format=layout, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"--date-format {quote(layout)} cannot be used: {error}.") from None
    return np.asarray(dates.to_numpy("datetime64[us]"))


def _normalised(text: str) -> str:
    words = re.findall(r"\d+|[^\W\d]+", _NOISE.sub(" ", text))
    words = [next((name for name, month in _MONTHS if month.fullmatch(w)), w) for w in words]
    return " ".join([*words, "1"] if words[1:2] == ["W"] and len(words) == 3 else words)


def _days(texts: list[str], place: str) -> Array:
    plain, days = [_normalised(text) for text in texts], np.full(len(texts), _NO_DATE)
    for form, layouts in _FORMS.items():
        if not (at := [i for i, text in enumerate(plain) if re.fullmatch(form, text)]):
            continue
        readings = [_parsed([plain[i] for i in at], layout) for layout in layouts]
        readable = np.any([~np.isnat(each) for each in readings], axis=0)
        whole = [each for each in readings if not np.isnat(each[readable]).any()]
        rivals = whole or readings
        differs = np.any([each != rivals[0] for each in rivals], axis=0) & readable
        if differs.any():
            example = texts[at[int(differs.argmax())]]
            mark = re.findall(r"\d(\W*)", example)[0]
            options = " or ".join(
                f"--date-format {quote(layout.replace(' ', mark))}"
                for layout, each in zip(layouts, readings, strict=True)
                if any(each is rival for rival in rivals)
            )
            reason = "nothing settles" if whole else "the dates disagree on"
            raise AmbiguousDatesError(
                f"{place}: {reason} which number in {quote(example)} is the day and which the "
                f"month. Say so with {options}."
            )
        days[at] = rivals[0]
    return days


def period_starts(dates: Array, per: str) -> Array:
    """The first day of each date's day, week or month. Weeks start on Monday."""
    days = dates.astype("datetime64[M]" if per == "month" else "datetime64[D]").astype(
        "datetime64[D]"
    )
    return np.asarray(days - weekdays(days) if per == "week" else days)


def weekdays(dates: Array) -> Array:
    """0 for Monday to 6 for Sunday."""
    return np.asarray((dates.astype("datetime64[D]").astype(np.int64) + 3) % 7)


def date_text(date: np.datetime64) -> str:
    return str(date.astype("datetime64[s]")).removesuffix("T00:00:00").replace("T", " ")
