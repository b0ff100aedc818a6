"""The options that say how data is read. Each is a flag, a keyword and a key of the config."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.base.options import COLUMN, SWITCH, TEXT, Kind, declared, one_of, options_of
from ucbopt.base.text import is_encoding
from ucbopt.data.distinct import distinct

_ENCODING = Kind("the name of an encoding, such as cp1251", is_encoding, schema={"type": "string"})
# The readers check these values, against the file.
_SHEET = Kind("the name of a sheet", schema={"type": "string"})
_LINES = Kind(
    "line numbers",
    schema={"type": ["string", "integer", "array"], "items": {"type": ["string", "integer"]}},
)
_CONDITIONS = Kind(
    "conditions",
    schema={"type": ["string", "array"], "items": {"type": "string"}},
    is_repeated=True,
)
_COLUMNS = Kind(
    "the name of a column, or a list of them",
    lambda given: (
        isinstance(given, str | list | tuple) and all(isinstance(name, str) for name in given)
    ),
    schema=_CONDITIONS.schema,
    is_repeated=True,
)


@dataclass(frozen=True, kw_only=True)
class Reading:
    drop_missing: bool = declared(SWITCH, "leave out rows with a missing value", default=False)
    decimal: str | None = declared(one_of(".", ","), "the decimal mark", ".|,")
    sheet: str | None = declared(_SHEET, "the sheet of a workbook", "NAME")
    encoding: str | None = declared(
        _ENCODING, "of a text file that is not UTF-8, UTF-16 or Windows-1252", "NAME"
    )
    keep_rows: str | int | Iterable[int] | None = declared(
        _LINES, "these lines are observations: 8,14-16 or all", "LINES"
    )
    skip_rows: str | int | Iterable[int] | None = declared(
        _LINES, "these lines are not: 8,14-16", "LINES"
    )
    weights: str | None = declared(
        COLUMN, "the rows are scenarios with these probabilities; for saa and evaluate", "COLUMN"
    )
    ignore: str | Sequence[str] | None = declared(
        _COLUMNS, "conclude nothing from this column; may be repeated", "COLUMN"
    )
    # From `date` on, the options reshape the table, in this order.
    date: str | None = declared(TEXT, "the dates, if that is in doubt", "COLUMN")
    date_format: str | None = declared(TEXT, "such as %d/%m/%Y", "FORMAT")
    where: str | Sequence[str] | Mapping[str, Any] | None = declared(
        _CONDITIONS, "keep the matching rows; also !=, >= and <=; may be repeated", "COLUMN=VALUE"
    )
    item: str | None = declared(
        TEXT, "in a long table, the column that names the quantities", "COLUMN"
    )
    value: str | None = declared(
        TEXT, "the column with their values (default: count the rows)", "COLUMN"
    )
    per: str | None = declared(one_of("day", "week", "month"), "sum each period's rows")
    absent: str | None = declared(
        one_of("zero", "drop"), "what an item with no row on a date means"
    )
    empty_days: str | None = declared(
        one_of("zero", "closed"), "what a day with no row at all means"
    )

    def __post_init__(self) -> None:
        for option in options_of(self):
            option.check(getattr(self, option.name))
        if self.value is not None and self.item is None:
            raise InputError("--value needs --item, the column that says what each value is of.")


def rows_named(option: str, given: Any, lines: Array) -> Array:
    """Returns a (rows,) mask of the ascending `lines` that an option such as `8,14-16` names."""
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
    """Returns line numbers as `rows_named` takes them."""
    lines = distinct(lines)
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1)[:most] + 1)
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:most]]
    return ",".join(texts) + (",..." if len(runs) > most else "")
