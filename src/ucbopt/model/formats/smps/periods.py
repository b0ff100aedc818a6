"""The .tim file of an SMPS problem: which columns and rows of the core are in the second stage."""

from collections.abc import Collection, Sequence
from pathlib import Path

from ucbopt.base.errors import listing, quote
from ucbopt.model.formats.linear.core import Core
from ucbopt.model.formats.linear.lines import Line, first_line, lines_of

Sections = dict[str, list[Line]]


def read_periods(path: Path) -> Sections:
    """Returns the file's lines by section, if there are two stages. That needs no core."""
    sections: Sections = {"PERIODS": [], "ROWS": [], "COLUMNS": []}
    section, line = "", first_line(path)
    for line in lines_of(path):
        head = line.words[0].upper()
        if head in sections and (not line.is_indented or not section or len(line.words) == 1):
            section = head
        elif section:
            sections[section].append(line)
        elif head not in ("TIME", "NAME"):
            line.fail(f"expected PERIODS, found {quote(line.words[0])}.")
    periods = sections["PERIODS"]
    if len(periods) != 2:
        culprit = periods[2] if len(periods) > 2 else line
        culprit.fail(
            f"the problem has {len(periods)} stages. Only two stages are supported, and no "
            "multistage problem."
        )
    return sections


def second_stage(sections: Sections, core: Core) -> tuple[set[str], set[str]]:
    """Returns the second stage's columns and its rows."""
    periods = sections["PERIODS"]
    second = periods[1]
    if not sections["COLUMNS"]:
        return _from_first_names(second, core)
    columns = _in_second_period(sections["COLUMNS"], periods, core.bounds)
    _check_all_listed(sections["COLUMNS"], columns, core)
    if len(columns) == len(core.bounds):
        second.fail("every column is in the second stage, so there is nothing to decide first.")
    return columns, _in_second_period(sections["ROWS"], periods, core.kinds)


def _from_first_names(period: Line, core: Core) -> tuple[set[str], set[str]]:
    """The implicit form names the stage's first column and first row."""
    columns, rows = list(core.bounds), list(core.kinds)
    if len(period.words) < 2 or period.words[0] not in columns[1:]:
        period.fail(
            "expected the second stage's first column and first row, as the core names them."
        )
    first_column, first_row = period.words[:2]
    core.check_row(period, first_row)
    return set(columns[columns.index(first_column) :]), set(rows[rows.index(first_row) :])


def _in_second_period(
    lines: Sequence[Line], periods: Sequence[Line], known: Collection[str]
) -> set[str]:
    """The explicit form gives each name its period."""
    first, second = (period.words[-1] for period in periods)
    stated: dict[str, str] = {}
    for line in lines:
        name, period = line.words[0], line.words[-1]
        if period not in (first, second):
            line.fail(f"expected the period {quote(first)} or {quote(second)} after the name.")
        if period == second and name not in known:
            line.fail(f"{quote(name)} is not in the core.")
        if stated.setdefault(name, period) != period:
            line.fail(f"{quote(name)} is in both periods.")
    return {name for name, period in stated.items() if period == second}


def _check_all_listed(lines: Sequence[Line], later_columns: set[str], core: Core) -> None:
    """A file may list the second stage alone. Otherwise a column that it lacks is a slip."""
    listed = {line.words[0] for line in lines}
    missing = [column for column in core.bounds if column not in listed]
    if missing and listed != later_columns:
        lines[-1].fail(f"COLUMNS ends with no period for {listing(map(quote, missing), 5)}.")
