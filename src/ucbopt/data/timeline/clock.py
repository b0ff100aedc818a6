"""Times of day: the zones that follow them, and the hour that comes twice in autumn."""

import re
from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.column import by_pattern

HOUR = np.timedelta64(1, "h")
_ZONED_TIME = re.compile(
    r"(?P<time>\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?(?i:[AP]M))?|T\d{4,6})"
    r" ?(?P<name>[A-Z][a-z]+/[\w/]+|(?![AP]M\b)(?:[A-Z]{2,5}|Z|z|utc|gmt)(?![A-Za-z]))?"
    r"(?P<offset> ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?![\d:]))?"
    r"(?: ?\[(?P<rules>[\w/]+)\]| [A-Z]{3,5}$)?"
)
_SUMMER_TIME = re.compile(r"[CEW]EST|BST|MESZ|[A-Z]{1,3}DT")
# Clocks go back on a Sunday in one of these months, depending on the hemisphere.
_MONTHS_OF_CHANGE = (3, 4, 9, 10, 11)
_LATEST_HOUR_OF_CHANGE = 3


def without_zones(texts: Sequence[str]) -> list[str]:
    """Drops any zones: a sale belongs to the day that the till's own clock showed."""
    spans = zip(texts, by_pattern(_span_of_zone, texts), strict=True)
    return [text[: span[0]] + text[span[1] :] if span else text for text, span in spans]


def _span_of_zone(pattern: str) -> tuple[int, int] | None:
    match = _ZONED_TIME.search(pattern)
    if match is None or not (match["name"] or match["offset"] or match["rules"]):
        return None
    return match.end("time"), match.end()


def zone_of(text: str) -> str | None:
    """Returns the zone as the text gives it, such as CET or +01:00."""
    match = _ZONED_TIME.search(text)
    if match is None:
        return None
    return match["rules"] or (match["name"] or "") + (match["offset"] or "").strip() or None


def minutes_ahead(texts: Sequence[str]) -> Array:
    """Returns (texts,) how far each clock is ahead. Only the differences are meaningful."""
    minutes = np.zeros(len(texts), dtype=int)
    for index, text in enumerate(texts):
        match = _ZONED_TIME.search(text)
        if match and match["offset"]:
            size = 60 * int(match["hours"]) + int(match["minutes"] or 0)
            minutes[index] = size if match["sign"] == "+" else -size
        elif match and _SUMMER_TIME.fullmatch(match["name"] or ""):
            minutes[index] = 60
    return minutes


def repeated_hours(clock: Array, items: Array) -> list[Array]:
    """Returns the indices of the rows in each hour that may have come twice.

    In such an hour, an item has two rows for one time, which happens at no other hour of that day.
    `clock` and `items` are (rows,).
    """
    order = np.lexsort((clock, items))
    is_repeat = (np.diff(clock[order]) == 0 * HOUR) & (np.diff(items[order]) == 0)
    if not is_repeat.any():
        return []
    hours = clock.astype("M8[h]")
    repeated = np.unique(hours[order[1:][is_repeat]])
    days = repeated.astype("M8[D]")
    if len(np.unique(repeated.astype("M8[M]"))) < len(repeated):
        return []
    has_other_hours = [len(np.unique(hours[hours.astype("M8[D]") == day])) > 2 for day in days]
    return [np.flatnonzero(hours == hour) for hour in repeated[np.array(has_other_hours)]]


def second_pass(clock: Array, items: Array, ahead: Array, is_newest_first: bool) -> Array:
    """Marks those of one hour's (rows,) that came after the clocks went back, if they did.

    `ahead` is from `minutes_ahead`. Where the rows name no zone, their order must tell.
    """
    if np.ptp(ahead) == 60:
        return np.asarray(ahead == ahead.min())
    is_second = np.zeros(len(clock), dtype=bool)
    moment = clock[0].astype("M8[s]").item()
    is_night_of_change = moment.weekday() == 6 and moment.month in _MONTHS_OF_CHANGE
    if ahead.any() or not is_night_of_change or moment.hour > _LATEST_HOUR_OF_CHANGE:
        return is_second
    seen = set()
    indices = range(len(clock))
    for index in reversed(indices) if is_newest_first else indices:
        is_second[index] = (clock[index], items[index]) in seen
        seen.add((clock[index], items[index]))
    return is_second
