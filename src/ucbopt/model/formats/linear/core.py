"""An MPS file's model. Unlike a solver's, it keeps all that the other files of SMPS cite."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from ucbopt.base.errors import InputError, quote
from ucbopt.model.formats.linear.lines import Line, place_of
from ucbopt.model.formats.linear.model import LinearModel, Row
from ucbopt.model.spec.records import Variable


@dataclass
class Core:
    """Rows and columns are in the file's order."""

    path: Path
    sense: str = "minimize"
    objective: str = ""
    side_name: str = ""
    range_name: str = ""
    kinds: dict[str, str] = field(default_factory=dict)  # of each row: N, L, G or E
    entries: dict[str, dict[str, float]] = field(default_factory=dict)  # by row, then column
    sides: dict[str, float] = field(default_factory=dict)  # infinite where a row limits nothing
    ranges: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)  # of each column
    integers: set[str] = field(default_factory=set)
    row_lines: dict[str, int] = field(default_factory=dict)
    column_lines: dict[str, int] = field(default_factory=dict)  # its last bound's, else its first
    notes: list[str] = field(default_factory=list)

    def is_side_name(self, word: str) -> bool:
        """Returns whether a .sto file plainly means the right-hand side."""
        return word.upper() == self.side_name.upper() or "RHS" in word.upper()

    def may_mean_range(self, word: str, row: str) -> bool:
        """Returns whether a .sto file could mean the row's range, and not its right-hand side."""
        if word.upper() == self.side_name.upper():
            return False
        is_range_name = word.upper() in (self.range_name.upper(), "RANGES")
        if self.is_side_name(word):
            return is_range_name and row in self.ranges
        return is_range_name or row in self.ranges

    def ends(self, row: str) -> tuple[float, float]:
        """Returns the limits of a row's left side less its right side."""
        kind, width = self.kinds[row], self.ranges.get(row)
        if kind == "E":
            return min(width or 0, 0), max(width or 0, 0)
        reach = math.inf if width is None else abs(width)
        return (0, reach) if kind == "G" else (-reach, 0)

    def row_place(self, row: str) -> str:
        return place_of(self.path, self.row_lines[row])

    def check_row(self, line: Line, row: str) -> None:
        if row not in self.kinds:
            line.fail(f"the row {quote(row)} is not in the core's ROWS.")

    def constraints(self) -> list[str]:
        return [row for row, kind in self.kinds.items() if kind != "N"]

    def limits_nothing(self, row: str) -> bool:
        """Returns whether the right-hand side is infinite, and refuses one that cannot hold."""
        side = self.sides.get(row, 0.0)
        if math.isfinite(side):
            return False
        lower, upper = self.ends(row)
        if math.isfinite(lower if side > 0 else upper):
            raise InputError(
                f"{self.row_place(row)}: the row {quote(row)} cannot hold with its infinite value "
                "under RHS."
            )
        return True

    def variables(self) -> list[Variable]:
        return [
            Variable(
                column,
                lower,
                upper,
                column in self.integers,
                place_of(self.path, self.column_lines[column]),
            )
            for column, (lower, upper) in self.bounds.items()
        ]

    def linear_model(self) -> LinearModel:
        rows = []
        for row in self.constraints():
            if not self.limits_nothing(row):
                lower, upper = (self.sides.get(row, 0.0) + end for end in self.ends(row))
                rows.append(Row(row, self.entries[row], lower, upper, self.row_place(row)))
        costs = self.entries[self.objective]
        return LinearModel(
            name=self.path.stem,
            place=str(self.path),
            sense=self.sense,
            variables=self.variables(),
            objective={column: costs.get(column, 0.0) for column in self.bounds},
            constant=-self.sides.get(self.objective, 0.0),
            rows=rows,
            notes=tuple(self.notes),
        )
