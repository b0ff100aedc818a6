"""A two-stage problem in SMPS: a core, a .tim and a .sto file."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote
from ucbopt.formats.linear.column_names import with_other_columns
from ucbopt.formats.linear.core import Core
from ucbopt.formats.linear.lines import Line
from ucbopt.formats.linear.model import check_variables, relations_of, staged, too_many
from ucbopt.formats.linear.mps import read_mps
from ucbopt.formats.smps.blocks import Entry, name_of
from ucbopt.formats.smps.files import files_of
from ucbopt.formats.smps.periods import second_stage
from ucbopt.formats.smps.stoch import Stoch
from ucbopt.spec.algebra import ONE, UNIT, Expression, Monomial, exact
from ucbopt.spec.records import Relation, Spec, as_cost


def read_smps(path: Path) -> Spec:
    """The path is that of any of the three files, or of a .smps index."""
    files = files_of(path)
    core = read_mps(files.core)
    later_columns, later_rows = second_stage(files.time, core)
    variables = core.variables()
    decisions = [variable for variable in variables if variable.name not in later_columns]
    recourse = [variable for variable in variables if variable.name in later_columns]
    check_variables(decisions, recourse)
    stoch = Stoch(files.stoch, core)
    for (_, row), line in stoch.lines.items():
        _check_random_entry(line, row, core, later_rows)
    first_rows, second_rows = _rows_by_stage(core, stoch.lines, later_columns, later_rows)

    names = {entry: _quantity_name(entry, core) for entry in stoch.lines}
    surpluses = _surpluses(core, names)
    first, second = staged(
        decisions=decisions,
        recourse=recourse,
        first_relations=_relations(first_rows, surpluses, core),
        second_relations=_relations(second_rows, surpluses, core),
        cost=as_cost(Expression(surpluses[core.objective]), core.sense),
        place=str(core.path),
    )
    quantities, outcomes = stoch.quantities()
    named = [
        replace(quantity, name=name)
        for quantity, name in zip(quantities, names.values(), strict=True)
    ]
    return Spec(
        first,
        with_other_columns(named),
        second,
        path.stem,
        core.sense,
        outcomes=outcomes,
        files=tuple(str(file) for file in (files.core, files.time, files.stoch) if file != path),
        notes=(*files.notes, *core.notes, *stoch.notes),
    )


def _relations(
    rows: list[str], surpluses: Mapping[str, Mapping[Monomial, Fraction]], core: Core
) -> list[Relation]:
    relations = []
    for row in rows:
        lower, upper = core.ends(row)
        surplus = Expression(surpluses[row])
        relations += relations_of(row, surplus, lower, upper, core.row_place(row))
    return relations


def _quantity_name(entry: Entry, core: Core) -> str:
    """A right-hand side is named after its row, unless a column has that name too."""
    name = name_of(entry)
    return f"RHS@{name}" if name in core.bounds else name


def _surpluses(core: Core, names: Mapping[Entry, str]) -> dict[str, dict[Monomial, Fraction]]:
    """Returns each row's left side less its right, with a quantity for each random entry."""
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
    for what, rows in (("first-stage", first), ("second-stage", second)):
        if len(rows) > limits.CONSTRAINTS:
            place = core.row_place(rows[limits.CONSTRAINTS])
            raise too_many(f"{what} constraints", limits.CONSTRAINTS, place)
    return first, second


def _check_random_entry(line: Line, row: str, core: Core, later_rows: Collection[str]) -> None:
    if row == core.objective:
        return
    if row not in later_rows:
        line.fail(f"the row {quote(row)} is in the first stage, and so cannot be random.")
