"""Reads an MPS file, which may be the core of an SMPS problem."""

import math
import re
from pathlib import Path

from ucbopt.base.errors import InputError, listing, quote
from ucbopt.model.formats.linear.core import Core
from ucbopt.model.formats.linear.lines import Line, first_line, is_number, lines_of
from ucbopt.model.formats.linear.model import WITHOUT_PULPS_CONSTANT, check_size_so_far

_PREAMBLE = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
_SECTIONS = (*_PREAMBLE, *_ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS")
_SENSES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM"), "maximize"),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE", "MINIMUM"), "minimize"),
}
_UNSUPPORTED = {
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets (SOS)"),
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    "CSECTION": "conic constraints",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "SCENARIOS": "scenarios inside an MPS file",
}
_BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "UI", "LI")
BOUND_KINDS = (*_BOUNDS_WITH_VALUE, "FR", "MI", "PL", "BV")
_PLAINLY_A_COST = re.compile(r"(?:total|expected|min)?_?costs?", re.IGNORECASE)


def read_mps(path: Path) -> Core:
    return _Reader(path).read()


class _Reader:
    def __init__(self, path: Path) -> None:
        self._core = Core(path, sense="")
        self._section = ""
        self._objective_line: Line | None = None  # that of OBJNAME, which ends in the name
        self._is_integer = False
        self._is_sense_before_name = False  # as PuLP writes it, when asked for OBJSENSE
        self._set_names: dict[str, str] = {}  # by section
        self._stated_bounds: dict[str, dict[str, float]] = {}  # by column, then end
        self._repeated_entries: list[int] = []  # their lines

    def read(self) -> Core:
        core, line = self._core, first_line(self._core.path)
        comments: list[str] = []
        for line in lines_of(core.path, comments):
            if self._is_heading(line):
                self._start_section(line)
            else:
                self._read_line(line)
        self._choose_objective()
        if not core.objective or not core.bounds:
            line.fail("an MPS file needs an objective (a row of kind N) and COLUMNS.")
        core.side_name = self._set_names.get("RHS", "")
        core.range_name = self._set_names.get("RANGES", "")
        self._follow_the_writer(comments)
        self._note_conventions()
        return core

    def _is_heading(self, line: Line) -> bool:
        """A column, a row or a set may be called like a section, but its lines are longer."""
        head, words = line.words[0].upper(), line.words
        if head == "NAME" and self._section in ("", *_PREAMBLE):
            return True
        if head == "CSECTION" and not line.is_indented:
            return True
        if head not in _SECTIONS and head not in _UNSUPPORTED:
            return False
        if len(words) == 2:
            return not line.is_indented or not is_number(words[1])
        return len(words) == 1

    def _start_section(self, line: Line) -> None:
        if (self._section, line.words[0], line.position) == ("OBJSENSE", "NAME", 3):
            self._is_sense_before_name = True
        self._section = line.words[0].upper()
        if feature := _UNSUPPORTED.get(self._section):
            line.fail(f"{feature} are not supported, and {self._section} starts them here.")
        if self._section.startswith("OBJ") and len(line.words) == 2:
            self._read_line(line)

    def _read_line(self, line: Line) -> None:
        last_word = line.words[-1].upper()
        if self._section.startswith("OBJSENS"):
            if last_word not in _SENSES:
                line.fail(f"expected MAX or MIN, found {quote(line.words[-1])}.")
            self._core.sense = _SENSES[last_word]
        elif self._section == "OBJNAME":
            self._objective_line = line
        elif len(line.words) == 1 and last_word in _SENSES:
            self._core.sense = _SENSES[last_word]
        elif len(line.words) == 1 and not line.is_indented:
            line.fail(f"the section {quote(line.words[0])} is not supported.")
        elif self._section in _ROW_SECTIONS:
            self._read_row(line)
        elif self._section == "COLUMNS" and _is_marker(line):
            self._read_marker(line)
        elif self._section == "COLUMNS":
            self._read_entries(line)
        elif self._section in ("RHS", "RANGES"):
            self._read_row_values(line)
        elif self._section == "BOUNDS":
            self._read_bound(line)
        else:
            line.fail("this line is in no section of an MPS file.")

    def _read_row(self, line: Line) -> None:
        core, kind, row = self._core, line.words[0].upper(), line.words[-1]
        if kind == "N" and len(line.words) == 6:  # Gurobi adds a priority, a weight and tolerances.
            line.fail("several objectives are not supported. Add them up into one.")
        if len(line.words) != 2 or kind not in ("N", "L", "G", "E"):
            line.fail("expected N, L, G or E, and a new row's name without spaces.")
        if core.kinds.setdefault(row, kind) != kind:
            line.fail(f"the row {quote(row)} has another kind on line {core.row_lines[row]}.")
        core.entries.setdefault(row, {})
        core.row_lines.setdefault(row, line.position)
        check_size_so_far(len(core.bounds), len(core.kinds) - 1, line.place)

    def _read_marker(self, line: Line) -> None:
        marker = line.words[-1].strip("'\"").upper()
        if marker.startswith("SOS"):
            line.fail("special ordered sets (SOS) are not supported, and this marker starts one.")
        if marker not in ("INTORG", "INTEND"):
            line.fail(f"the marker {quote(marker)} is not supported. Only INTORG and INTEND are.")
        self._is_integer = marker == "INTORG"

    def _read_entries(self, line: Line) -> None:
        core, column = self._core, line.words[0]
        if column not in core.bounds:
            core.bounds[column] = (0.0, math.inf)
            core.column_lines[column] = line.position
            check_size_so_far(len(core.bounds), 0, line.place)
        if self._is_integer:
            core.integers.add(column)
        for row, value in line.pairs(1):
            core.check_row(line, row)
            if column in core.entries[row]:
                self._repeated_entries.append(line.position)
            if core.entries[row].setdefault(column, value) != value:
                line.fail(f"{quote(column)} has two different entries in the row {quote(row)}.")

    def _read_row_values(self, line: Line) -> None:
        values = self._core.sides if self._section == "RHS" else self._core.ranges
        has_set_name = len(line.words) % 2 == 1
        if has_set_name:
            self._check_set_name(line, line.words[0])
        for row, value in line.pairs(1 if has_set_name else 0, may_be_infinite=True):
            self._core.check_row(line, row)
            if values.setdefault(row, value) != value:
                line.fail(f"the row {quote(row)} has a second value under {self._section}.")

    def _check_set_name(self, line: Line, name: str) -> None:
        """Some solvers read only the first set, and others merge them."""
        if self._set_names.setdefault(self._section, name) != name:
            line.fail(f"{quote(name)} is a second set under {self._section}. Keep only one.")

    def _read_bound(self, line: Line) -> None:
        core, kind = self._core, line.words[0].upper()
        if kind in ("SC", "SI"):
            line.fail("semi-continuous variables are not supported.")
        if kind in ("S1", "S2"):
            line.fail("special ordered sets (SOS) are not supported.")
        column = self._bounded_column(line, kind)
        value = line.number(-1, may_be_infinite=True) if kind in _BOUNDS_WITH_VALUE else 0.0
        stated = self._stated_bounds.setdefault(column, {})
        for end, limit in _ends_set_by(kind, value).items():
            if stated.setdefault(end, limit) != limit:  # Solvers differ on which one counts.
                line.fail(
                    f"the column {quote(column)} has a second value for its {end} bound: "
                    f"{stated[end]:g}, and now {limit:g}. Keep only one."
                )
        core.bounds[column] = stated.get("lower", 0.0), stated.get("upper", math.inf)
        core.column_lines[column] = line.position
        if kind in ("UI", "LI", "BV"):
            core.integers.add(column)

    def _bounded_column(self, line: Line, kind: str) -> str:
        """The set's name is optional, and so is a value after a kind that needs none."""
        names = line.words[1:]
        has_idle_value = len(names) == 3 or (
            len(names) == 2 and is_number(names[1]) and names[1] not in self._core.bounds
        )
        if kind in _BOUNDS_WITH_VALUE or has_idle_value:
            names = names[:-1]
        if kind not in BOUND_KINDS or len(names) not in (1, 2):
            line.fail("expected UP, LO, FX, UI, LI, FR, MI, PL or BV, a column and its bound.")
        if names[-1] not in self._core.bounds:
            line.fail(f"the column {quote(names[-1])} is not in the core's COLUMNS.")
        if len(names) == 2:
            self._check_set_name(line, names[0])
        return names[-1]

    def _choose_objective(self) -> None:
        core, line = self._core, self._objective_line
        if line is None:
            core.objective = next((row for row, kind in core.kinds.items() if kind == "N"), "")
        else:
            core.objective = line.words[-1]
            if core.kinds.get(core.objective) != "N":
                line.fail(f"the objective {quote(core.objective)} is not a row of kind N.")
        if math.isinf(core.sides.get(core.objective, 0.0)):
            place = core.row_place(core.objective)
            raise InputError(f"{place}: the objective has an infinite constant under RHS.")

    def _follow_the_writer(self, comments: list[str]) -> None:
        """The comments at the top tell which tool wrote the file, and so what it leaves out."""
        core = self._core
        labels = {text.partition(":")[0] for text in comments}
        is_from_glpk = labels >= {"* Problem", "* Class", "* Non-zeros", "* Format"}
        is_from_cplex = any(text.startswith("* ENCODING=") for text in comments)
        constant = core.sides.get(core.objective)
        if not core.sense and any(text.startswith("*SENSE:Maximize") for text in comments):
            core.sense = "maximize"
        if not core.sense and not _PLAINLY_A_COST.fullmatch(core.objective):
            if is_from_glpk:
                raise InputError(
                    f"{core.path}: GLPK wrote this file, and does not say in it whether the "
                    "objective is a cost or a profit. Add the line OBJSENSE MIN or OBJSENSE MAX "
                    "before ROWS, or give GLPK's LP file."
                )
            if is_from_cplex and constant:
                raise InputError(
                    f"{core.path}: CPLEX wrote this file, so the sign of the objective's constant "
                    "is wrong if the model maximises, and the file does not say whether it does. "
                    "Give CPLEX's LP file. Or, if it minimises, add the line OBJSENSE MIN before "
                    "ROWS."
                )
        core.sense = core.sense or "minimize"
        if ("*SENSE" in labels or self._is_sense_before_name) and not constant:
            core.notes.append(f"{core.path}: {WITHOUT_PULPS_CONSTANT}")
        if is_from_glpk and constant:
            core.sides[core.objective] = -constant
            core.notes.append(
                f"{core.path}: the objective's constant is read as {constant:g}, since GLPK wrote "
                "this file. Other solvers would change its sign."
            )

    def _note_conventions(self) -> None:
        core = self._core
        if unbounded := sorted(core.integers - self._stated_bounds.keys()):
            core.bounds |= dict.fromkeys(unbounded, (0.0, 1.0))
            core.notes.append(
                f"{core.path}: integer columns with no entry under BOUNDS are read as 0 or 1, as "
                f"most solvers read them: {listing(unbounded, 5)}. A PL bound lifts that limit."
            )
        if self._repeated_entries:
            core.notes.append(
                f"{core.path}: an entry that is given twice counts once, on line "
                f"{listing(self._repeated_entries, 5)}."
            )


def _is_marker(line: Line) -> bool:
    if len(line.words) not in (3, 4) or is_number(line.words[-1]):
        return False
    return line.words[-2].strip("'\"").upper() == "MARKER"


def _ends_set_by(kind: str, value: float) -> dict[str, float]:
    """Returns what a line under BOUNDS says of a column's lower and upper bound."""
    return {
        "UP": {"upper": value},
        "UI": {"upper": value},
        "LO": {"lower": value},
        "LI": {"lower": value},
        "FX": {"lower": value, "upper": value},
        "MI": {"lower": -math.inf},
        "PL": {"upper": math.inf},
        "FR": {"lower": -math.inf, "upper": math.inf},
        "BV": {"lower": 0.0, "upper": 1.0},
    }[kind]
