"""A two-stage problem in SMPS: a core, a .tim and a .sto file."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ucbopt.base.errors import InputError, quote
from ucbopt.base.files import PathLike
from ucbopt.formats.linear.column_names import with_other_columns
from ucbopt.formats.linear.core import Core
from ucbopt.formats.linear.lines import Line
from ucbopt.formats.linear.model import check_count, check_variables, relations_of, staged
from ucbopt.formats.linear.mps import read_mps
from ucbopt.formats.smps.blocks import Entry, name_of
from ucbopt.formats.smps.files import files_of
from ucbopt.formats.smps.periods import second_stage
from ucbopt.formats.smps.stoch import Stoch
from ucbopt.spec.algebra import ONE, UNIT, Expression, Monomial
from ucbopt.spec.expansion import exact
from ucbopt.spec.records import Relation, Spec


def read(any_file: PathLike) -> Spec:
    path = Path(any_file)
    files = files_of(path)
    core = read_mps(files.core)
    later_columns, later_rows = second_stage(files.time, core)
    variables = core.variables()
    decisions = [each for each in variables if each.name not in later_columns]
    recourse = [each for each in variables if each.name in later_columns]
    check_variables(decisions, recourse)
    stoch = Stoch(files.stoch, core)
    for (column, row), line in stoch.lines.items():
        _check_random_entry(line, column in later_columns, row, core, later_rows)
    first_rows, second_rows = _rows_by_stage(core, stoch.lines, later_columns, later_rows)

    names = {entry: _quantity_name(entry, core) for entry in stoch.lines}
    surpluses = _surpluses(core, names)

    def relations(rows: list[str]) -> list[Relation]:
        return [
            relation
            for row in rows
            for relation in relations_of(
                row, Expression(surpluses[row]), *core.ends(row), core.row_place(row)
            )
        ]

    cost = Expression(surpluses[core.objective]).scaled(-1 if core.sense == "maximize" else 1)
    first, second = staged(
        (decisions, recourse), (relations(first_rows), relations(second_rows)), cost, str(core.path)
    )
    quantities, outcomes = stoch.quantities()
    named = [replace(q, name=name) for q, name in zip(quantities, names.values(), strict=True)]
    return Spec(
        first,
        with_other_columns(named),
        second,
        path.stem,
        core.sense,
        outcomes=outcomes,
        files=tuple(str(each) for each in (files.core, files.time, files.stoch) if each != path),
        notes=(*files.notes, *core.notes, *stoch.notes),
    )


def _quantity_name(entry: Entry, core: Core) -> str:
    """A right-hand side is named after its row, unless a column has that name too."""
    name = name_of(entry)
    return f"RHS@{name}" if name in core.bounds else name


def _surpluses(core: Core, names: Mapping[Entry, str]) -> dict[str, dict[Monomial, Fraction]]:
    """Each row as its left side less its right side, with a quantity for each random entry."""
    surpluses: dict[str, dict[Monomial, Fraction]] = {}
    for row, entries in core.entries.items():
        surpluses[row] = {(column, ""): exact(value) for column, value in entries.items() if value}
        side = core.sides.get(row, 0.0)
        if side and math.isfinite(side):
            surpluses[row][ONE] = exact(-side)
    for (column, row), name in names.items():
        surpluses[row].pop((column, ""), None)
        surpluses[row][column, name] = UNIT if column else -UNIT
    return surpluses


def _rows_by_stage(
    core: Core,
    random_entries: Collection[Entry],
    later_columns: Collection[str],
    later_rows: Collection[str],
) -> tuple[list[str], list[str]]:
    """A row that holds nothing but decisions is in the first stage, wherever the file puts it."""
    random_rows = {row for _, row in random_entries}
    first: list[str] = []
    second: list[str] = []
    for row in core.constraints():
        if ("", row) not in random_entries and core.limits_nothing(row):
            continue
        used = (column for column, value in core.entries[row].items() if value)
        if row not in random_rows and not any(column in later_columns for column in used):
            first.append(row)
        elif row in later_rows:
            second.append(row)
        else:
            raise InputError(
                f"{core.row_place(row)}: the first-stage row {quote(row)} holds a second-stage "
                "variable, so the problem is not two-stage as the time file declares it."
            )
        check_count(len(first), "first-stage constraints", core.row_place(row))
        check_count(len(second), "second-stage constraints", core.row_place(row))
    return first, second


def _check_random_entry(
    line: Line, is_recourse: bool, row: str, core: Core, later_rows: Collection[str]
) -> None:
    if row == core.objective:
        return
    if is_recourse:
        line.fail(
            "a random recourse matrix is not supported: this entry multiplies a second-stage "
            "variable in a constraint."
        )
    if row not in later_rows:
        line.fail(f"the row {quote(row)} is in the first stage, and so cannot be random.")
