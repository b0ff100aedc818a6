"""The options that say how data is read. Each is a flag, a keyword and a key of the config."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote

_CHOICES = {"decimal": (".", ","), "per": ("day", "week", "month"), "absent": ("zero", "drop")}


@dataclass(frozen=True, kw_only=True)
class Reading:
    drop_missing: bool = False
    decimal: str | None = None
    sheet: str | None = None
    keep_rows: str | int | Iterable[int] | None = None
    skip_rows: str | int | Iterable[int] | None = None
    date: str | None = None
    date_format: str | None = None
    where: str | Sequence[str] | Mapping[str, Any] | None = None
    item: str | None = None
    value: str | None = None
    per: str | None = None
    absent: str | None = None

    def __post_init__(self) -> None:
        for key, allowed in _CHOICES.items():
            if (given := getattr(self, key)) not in (None, *allowed):
                choices = " or ".join(map(repr, allowed))
                raise InputError(f"{key} must be {choices}, not {quote(given)}.")
        for key in ("date", "date_format", "item", "value"):
            if not isinstance(getattr(self, key), str | None):
                raise InputError(f"{key} must be text, not {quote(getattr(self, key))}.")
        if self.value is not None and self.item is None:
            raise InputError("--value needs --item, the column that says what each value is of.")


def rows_named(option: str, given: Any, lines: Array) -> Array:
    """(rows,) which of the ascending `lines` an option such as `8,14-16` names."""
    named = np.zeros(len(lines), dtype=bool)
    if given is None:
        return named
    is_one = isinstance(given, str | numbers.Number)
    text = str(given) if is_one else ",".join(map(str, given))
    if text.strip() == "all" and option == "--keep-rows":
        return ~named
    for part in filter(None, text.replace(" ", "").split(",")):
        match = re.fullmatch(r"([0-9]{1,15})(?:-([0-9]{1,15}))?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(f"{option} takes line numbers such as 8,14-16, not {quote(part)}.")
        start, end = np.searchsorted(lines, [int(match[1]), int(match[2] or match[1]) + 1])
        if start == end:
            extent = f" They are on lines {lines[0]} to {lines[-1]}." if len(lines) else ""
            raise InputError(f"{option} {part} names no row below the header.{extent}")
        named[start:end] = True
    return named


def line_ranges(lines: Array, most: int = 200) -> str:
    """Line numbers as `rows_named` takes them."""
    lines = np.unique(lines)
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1)[:most] + 1)
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:most]]
    return ",".join(texts) + (",..." if len(runs) > most else "")
