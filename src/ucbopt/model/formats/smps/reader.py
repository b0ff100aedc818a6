"""A two-stage problem in SMPS: a core, a .tim and a .sto file."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote
from ucbopt.model.formats.linear.column_names import with_other_columns
from ucbopt.model.formats.linear.core import Core
from ucbopt.model.formats.linear.lines import Line
from ucbopt.model.formats.linear.model import check_variables, relations_of, staged, too_many
from ucbopt.model.formats.linear.mps import read_mps
from ucbopt.model.formats.smps.blocks import BOUND_ROWS, FIXED, LOWER, UPPER, Entry, name_of
from ucbopt.model.formats.smps.files import files_of
from ucbopt.model.formats.smps.periods import read_periods, second_stage
from ucbopt.model.formats.smps.stoch import Stoch
from ucbopt.model.spec.algebra import ONE, UNIT, Expression, Monomial, exact
from ucbopt.model.spec.records import Relation, Spec, Variable, as_cost


def read_smps(path: Path) -> Spec:
    """The path is that of any of the three files, or of a .smps index."""
    files = files_of(path)
    periods = read_periods(files.time)  # refuses more stages before a large core is read
    core = read_mps(files.core)
    later_columns, later_rows = second_stage(periods, core)
    variables = core.variables()
    decisions = [variable for variable in variables if variable.name not in later_columns]
    recourse = [variable for variable in variables if variable.name in later_columns]
    check_variables(decisions, recourse)
    stoch = Stoch(files.stoch, core)
    for entry, line in stoch.lines.items():
        _check_random_entry(line, entry, core, later_columns, later_rows)
    first_rows, second_rows = _rows_by_stage(core, stoch.lines, later_columns, later_rows)

    names = {entry: _quantity_name(entry, core) for entry in stoch.lines}
    surpluses = _surpluses(core, names)
    first, second = staged(
        decisions=decisions,
        recourse=[_without_random_bounds(variable, names) for variable in recourse],
        first_relations=_relations(first_rows, surpluses, core),
        second_relations=_relations(second_rows, surpluses, core) + _random_bounds(names),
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
    name, row = name_of(entry), entry[1]
    if row in BOUND_ROWS and row.strip() in core.kinds:  # A row is called UP, LO or FX.
        return f"{name}@BOUND"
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
        if row in BOUND_ROWS:
            continue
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


def _check_random_entry(
    line: Line,
    entry: Entry,
    core: Core,
    later_columns: Collection[str],
    later_rows: Collection[str],
) -> None:
    column, row = entry
    if row not in BOUND_ROWS:
        if row != core.objective and row not in later_rows:
            line.fail(f"the row {quote(row)} is in the first stage, and so cannot be random.")
    elif column not in later_columns:
        line.fail(f"{quote(column)} is in the first stage, and so cannot have random bounds.")


def _without_random_bounds(variable: Variable, entries: Collection[Entry]) -> Variable:
    """A random bound takes the place of the core's, as a constraint."""
    if (variable.name, UPPER) in entries or (variable.name, FIXED) in entries:
        variable = replace(variable, upper=math.inf)
    if (variable.name, LOWER) in entries or (variable.name, FIXED) in entries:
        variable = replace(variable, lower=-math.inf)
    return variable


def _random_bounds(names: Mapping[Entry, str]) -> list[Relation]:
    relations = []
    for (column, row), name in names.items():
        if row in BOUND_ROWS:
            excess = Expression({(column, ""): UNIT, ("", name): -UNIT})
            surplus = excess.negated() if row == UPPER else excess
            relations.append(Relation(surplus, row == FIXED, name))
    return relations
