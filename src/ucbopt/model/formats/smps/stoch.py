"""The .sto file of an SMPS problem: which entries of the core are random, and how."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ucbopt.base import limits, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import nearest, quote
from ucbopt.base.quantity import Distribution, Quantity
from ucbopt.model.formats.linear.core import Core
from ucbopt.model.formats.linear.lines import Line, first_line, is_number, lines_of
from ucbopt.model.formats.linear.model import too_many
from ucbopt.model.formats.linear.mps import BOUND_KINDS
from ucbopt.model.formats.smps.blocks import (
    BOUND_ROWS,
    CORE,
    FIXED,
    LOWER,
    UPPER,
    Block,
    Entry,
    name_of,
)
from ucbopt.model.spec.records import FiniteDistribution

_UNSUPPORTED = {
    "CHANCE": "chance constraints",
    "ICC": "integrated chance constraints",
    "SIMPLE": "penalties for simple recourse",
    "ROBUST": "quadratic penalties",
    "PLINQUAD": "piecewise linear-quadratic penalties",
    "NODES": "scenario trees given by their nodes",
    "DISTRIB": "distributions given apart from their entries",
}
_MODES = ("REPLACE", "ADD", "MULTIPLY")
_ROW_OF_BOUND = {"UP": UPPER, "UI": UPPER, "LO": LOWER, "LI": LOWER, "FX": FIXED}
_BOUND_FORM = "random bounds are written as UP, LO or FX, the bounds' name, a column and a value."


class Stoch:
    """Reads the file. `lines` has each random entry, in order, with its first line."""

    def __init__(self, path: Path, core: Core) -> None:
        self._core = core
        self.lines: dict[Entry, Line] = {}
        self.notes: list[str] = []
        self._other_side_name = ""
        self._owners: dict[Entry, object] = {}
        self._blocks: dict[object, Block] = {}
        self._size = 0  # of all blocks
        self._continuous: dict[Entry, tuple[float, float, Distribution]] = {}
        self._scenarios: dict[str, int] = {"ROOT": CORE}  # each one's outcome
        self._open: Block | None = None  # whose last outcome the next lines belong to
        self._section, self._kind, self._mode = "", "", ""
        line = first_line(path)
        for line in lines_of(path):
            self._read_line(line)
        if not self.lines:
            line.fail("nothing in this file is random.")

    def _read_line(self, line: Line) -> None:
        head, length = line.words[0].upper(), len(line.words)
        if head in ("STOCH", "NAME") and not self._section:
            return
        if head in _UNSUPPORTED and (length <= 2 or not self._section):
            line.fail(f"{_UNSUPPORTED[head]} are not supported, and {head} starts them here.")
        if head in ("INDEP", "BLOCKS", "SCENARIOS") and head not in self._core.bounds:
            self._section, self._open = head, None
            self._start_section(line)
        elif self._section and self._is_bound(line):
            self._read_bound(line)
        elif self._section == "INDEP" and (line.is_indented or length > 3):
            self._read_independent(line)
        elif self._section and (line.is_indented or length > 2):
            self._read_joint(line)
        else:
            line.fail(f"expected INDEP, BLOCKS or SCENARIOS, found {quote(line.words[0])}.")

    def _is_bound(self, line: Line) -> bool:
        """A column may be called like a kind of bound, but then a row's name follows."""
        if line.words[0].upper() not in BOUND_KINDS or len(line.words) < 2:
            return False
        is_known = line.words[0] in self._core.bounds or line.words[0] == self._core.side_name
        return not is_known or line.words[1] not in self._core.kinds

    def _read_bound(self, line: Line) -> None:
        """Reads the line as that of an entry, with the kind of bound in the place of a row."""
        kind, *rest = line.words
        # The name of the set of bounds may be left out.
        if len(rest) > 2 and rest[1] in self._core.bounds and is_number(rest[2]):
            rest = rest[1:]
        column, *numbers = rest
        is_joint = self._section != "INDEP"
        if kind.upper() not in _ROW_OF_BOUND or not numbers or (is_joint and len(numbers) > 1):
            line.fail(_BOUND_FORM)
        if column not in self._core.bounds:
            line.fail(f"expected a column of the core, found {quote(column)}: {_BOUND_FORM}")
        if kind.upper() in ("UI", "LI") and column not in self._core.integers:
            line.fail(f"{kind} is for an integer, and the core has {quote(column)} as continuous.")
        as_entry = replace(line, words=[column, _ROW_OF_BOUND[kind.upper()], *numbers])
        if is_joint:
            self._read_changes(as_entry)
        else:
            self._read_independent(as_entry)

    def _start_section(self, line: Line) -> None:
        options = [word.upper() for word in line.words[1:] if not is_number(word)]
        modes = [option for option in options if option in _MODES]
        kinds = [option for option in options if option not in _MODES]
        self._mode = modes[0] if modes else "REPLACE"
        self._kind = kinds[0] if kinds else "DISCRETE"
        allowed = ("DISCRETE", "UNIFORM", "NORMAL") if self._section == "INDEP" else ("DISCRETE",)
        if self._kind not in allowed or len(kinds) > 1 or len(modes) > 1:
            line.fail(
                f"{quote(' '.join(line.words))} is not supported. INDEP may be DISCRETE, UNIFORM "
                "or NORMAL, and BLOCKS and SCENARIOS must be DISCRETE. Only REPLACE, ADD or "
                "MULTIPLY may follow."
            )

    def _entry(self, line: Line, column: str, row: str) -> Entry:
        entry = (column, row) if row in BOUND_ROWS else self._entry_in_row(line, column, row)
        if entry not in self.lines:
            self.lines[entry] = line
            if len(self.lines) > limits.VARIABLES:
                raise too_many("uncertain quantities", limits.VARIABLES, line.place)
        return entry

    def _entry_in_row(self, line: Line, column: str, row: str) -> Entry:
        if row in self._core.bounds and row not in self._core.kinds:
            line.fail(f"{quote(row)} is a column, not a row, and {_BOUND_FORM}")
        self._core.check_row(line, row)
        if column in self._core.bounds:
            self._check_means_column(line, column, row)
            return column, row
        self._check_means_side(line, column, row)
        return "", row

    def _check_means_column(self, line: Line, column: str, row: str) -> None:
        core = self._core
        if column == core.side_name and (row in core.sides or column not in core.entries[row]):
            line.fail(
                f"{quote(column)} names both a column and the right-hand side. Rename one of them."
            )

    def _check_means_side(self, line: Line, word: str, row: str) -> None:
        if self._core.may_mean_range(word, row):
            line.fail("random RANGES are not supported. Write the row's two ends as two rows.")
        if not self._core.is_side_name(word):
            self._take_for_side(line, word)

    def _take_for_side(self, line: Line, word: str) -> None:
        """A file may call the right-hand side anything, but that could be a misspelt column."""
        if word == self._other_side_name:
            return
        if self._other_side_name or nearest(word, self._core.bounds):
            line.fail(
                f"{quote(word)} is neither a column of the core nor its right-hand side. Correct "
                "it, or write RHS."
            )
        self._other_side_name = word
        self.notes.append(f"{line.place}: {quote(word)} is read as the right-hand side.")

    def _claim(self, line: Line, entry: Entry, owner: object) -> None:
        if self._owners.setdefault(entry, owner) != owner:
            line.fail(f"{quote(name_of(entry))} already has another distribution.")

    def _in_core(self, entry: Entry) -> float:
        column, row = entry
        if row in BOUND_ROWS:
            lower, upper = self._core.bounds[column]
            if row == FIXED:  # A column that the core does not fix has no value to inherit.
                return lower if lower == upper else math.inf
            return upper if row == UPPER else lower
        if column:
            return self._core.entries[row].get(column, 0.0)
        return self._core.sides.get(row, 0.0)

    def _applied(self, line: Line, entry: Entry, value: float) -> float:
        if self._mode == "REPLACE":
            return value
        base = self._in_core(entry)
        if math.isinf(base):
            line.fail(f"{self._mode} cannot change {quote(name_of(entry))}, which is infinite.")
        changed = base + value if self._mode == "ADD" else base * value
        if abs(changed) > limits.MAGNITUDE:
            line.fail(f"the outcome {changed:g} exceeds the limit of {limits.MAGNITUDE:g}.")
        return changed

    def _block(self, line: Line, key: object) -> Block:
        if key not in self._blocks:
            self._blocks[key] = Block(line)
        return self._blocks[key]

    def _add_outcome(self, line: Line, block: Block, chance: float, parent: int) -> None:
        if not 0 <= chance <= 1:
            line.fail(f"the probability {chance:g} is not between 0 and 1.")
        block.add_outcome(chance, parent)
        self._grow(line, len(block.entries))

    def _change(self, line: Line, block: Block, entry: Entry, value: float) -> None:
        self._claim(line, entry, block)
        if block.contradicts(entry, value):
            line.fail(f"{quote(name_of(entry))} has a second value in this outcome.")
        size_before = block.size
        block.change(entry, value)
        self._grow(line, block.size - size_before)

    def _grow(self, line: Line, count: int) -> None:
        self._size += count
        if self._size > limits.SCENARIO_VALUES:
            line.fail(
                "with what they inherit, the scenarios up to here have more than the limit of "
                f"{limits.SCENARIO_VALUES:,} values."
            )

    def _read_independent(self, line: Line) -> None:
        if len(line.words) not in (4, 5):
            line.fail("expected a column, a row, a value, an optional period and one more number.")
        entry = self._entry(line, *line.words[:2])
        first, second = self._applied(line, entry, line.number(2)), line.number(-1)
        if self._kind == "DISCRETE":
            block = self._block(line, entry)
            self._add_outcome(line, block, second, CORE)
            self._change(line, block, entry, first)
        else:
            self._add_continuous(line, entry, first, second)

    def _add_continuous(self, line: Line, entry: Entry, first: float, second: float) -> None:
        """The two numbers are the ends of a uniform entry, or a normal one's mean and variance."""
        self._claim(line, entry, (self._kind, self._mode, first, second))
        if self._kind == "UNIFORM":
            lower, upper = sorted((first, self._applied(line, entry, second)))
            name, location, scale = "uniform", lower, upper - lower
        else:
            factor = abs(self._in_core(entry)) if self._mode == "MULTIPLY" else 1
            lower, upper = -math.inf, math.inf
            name, location, scale = "norm", first, factor * math.sqrt(max(second, 0))
        if scale <= 0:
            line.fail("this distribution has no spread. Give the entry as DISCRETE.")
        stated = Distribution(name, {"loc": location, "scale": scale}, line.place)
        self._continuous[entry] = lower, upper, stated

    def _read_joint(self, line: Line) -> None:
        words = [word.strip("'\"") for word in line.words]
        head = words[0].upper()
        starts_outcome = head == "BL" and len(words) in (3, 4) and "BL" not in self._core.bounds
        if self._section == "BLOCKS" and starts_outcome:
            self._open = self._block(line, words[1])
            # A later outcome lists only what differs from the block's first.
            parent = 0 if self._open.chances else CORE
            self._add_outcome(line, self._open, line.number(-1), parent)
        elif self._section == "SCENARIOS" and head == "SC" and len(words) in (4, 5):
            self._start_scenario(line, words[1], words[2])
        else:
            self._read_changes(line)

    def _read_changes(self, line: Line) -> None:
        if self._open is None:
            line.fail(f"expected a line that starts with {self._section[:2]}.")
        for row, value in line.pairs(1):
            entry = self._entry(line, line.words[0], row)
            self._change(line, self._open, entry, self._applied(line, entry, value))

    def _start_scenario(self, line: Line, name: str, parent_name: str) -> None:
        parent = self._scenarios.get("ROOT" if parent_name.upper() == "ROOT" else parent_name)
        if parent is None or name in self._scenarios:
            line.fail("a scenario needs a new name, and as its parent ROOT or an earlier one.")
        self._open = self._block(line, None)
        self._scenarios[name] = len(self._open.chances)
        self._add_outcome(line, self._open, line.number(3), parent)

    def _possible_outcomes(self, block: Block) -> tuple[Array, Array]:
        """Returns the (outcomes, entries) values that can occur, and their (outcomes,) chances."""
        chances = np.array(block.chances)
        if abs(chances.sum() - 1) > tolerances.PROBABILITY_SUM:
            block.line.fail(f"the probabilities from here on sum to {chances.sum():g}, not 1.")
        values = block.values([self._in_core(entry) for entry in block.entries])
        return values[chances > 0], chances[chances > 0] / chances.sum()

    def quantities(self) -> tuple[tuple[Quantity, ...], tuple[FiniteDistribution, ...]]:
        """Returns a quantity for each entry of `lines`, and the finite distributions among them."""
        position = {entry: at for at, entry in enumerate(self.lines)}
        stated: dict[Entry, tuple[float, float, Distribution | None]] = dict(self._continuous)
        outcomes = []
        for block in self._blocks.values():
            values, chances = self._possible_outcomes(block)
            for entry, column in zip(block.entries, values.T, strict=True):
                if np.isinf(column).any():
                    self.lines[entry].fail(
                        f"{quote(name_of(entry))} is infinite in the core, so every outcome must "
                        "give it a value."
                    )
                stated[entry] = float(column.min()), float(column.max()), None
            if block.entries:
                positions = np.array([position[entry] for entry in block.entries])
                outcomes.append(FiniteDistribution(positions, values, chances))
        quantities = []
        for entry in self.lines:
            lower, upper, distribution = stated[entry]
            quantities.append(Quantity(name_of(entry), lower, upper, name_of(entry), distribution))
        return tuple(quantities), tuple(outcomes)
