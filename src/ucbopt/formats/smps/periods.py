"""The .tim file of an SMPS problem: which columns and rows of the core are in the second stage."""

from collections.abc import Collection, Sequence
from pathlib import Path

from ucbopt.base.errors import quote
from ucbopt.formats.linear.core import Core
from ucbopt.formats.linear.lines import Line, first_line, lines_of


def second_stage(path: Path, core: Core) -> tuple[set[str], set[str]]:
    """Its columns and its rows."""
    sections: dict[str, list[Line]] = {"PERIODS": [], "ROWS": [], "COLUMNS": []}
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
    second = periods[1]
    if not sections["COLUMNS"]:
        return _from_first_names(second, core)
    columns = _in_period(sections["COLUMNS"], second, core.bounds)
    if len(columns) == len(core.bounds):
        second.fail("every column is in the second stage, so there is nothing to decide first.")
    return columns, _in_period(sections["ROWS"], second, core.kinds)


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


def _in_period(lines: Sequence[Line], period: Line, known: Collection[str]) -> set[str]:
    """The explicit form gives each name its period."""
    names = set()
    for line in lines:
        if line.words[-1] == period.words[-1]:
            if line.words[0] not in known:
                line.fail(f"{quote(line.words[0])} is not in the core.")
            names.add(line.words[0])
    return names
