"""The outcomes of entries that a .sto file draws together."""

from array import array
from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.model.formats.linear.lines import Line

# (column, row). A right-hand side has the empty column, and a bound has one of these for its row.
# No row's name holds a space.
Entry = tuple[str, str]
UPPER, LOWER, FIXED = " UP", " LO", " FX"
BOUND_ROWS = (UPPER, LOWER, FIXED)

CORE = -1  # the parent of an outcome that inherits from no other


def name_of(entry: Entry) -> str:
    return "@".join(part.strip() for part in entry if part)


class Block:
    """An outcome is kept as its changes to its parent, so the size is known before it is built."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.entries: dict[Entry, int] = {}  # each one's position
        self.chances = array("d")
        self._parents = array("q")
        self._first_changes = array("q")  # of each outcome, as an index into the next two
        self._changed_positions = array("q")
        self._changed_values = array("d")
        self._latest: dict[Entry, float] = {}  # the changes of the last outcome

    @property
    def size(self) -> int:
        return len(self.chances) * len(self.entries)

    def add_outcome(self, chance: float, parent: int) -> None:
        self.chances.append(chance)
        self._parents.append(parent)
        self._first_changes.append(len(self._changed_values))
        self._latest = {}

    def contradicts(self, entry: Entry, value: float) -> bool:
        """Returns whether the last outcome has given the entry another value."""
        return self._latest.get(entry, value) != value

    def change(self, entry: Entry, value: float) -> None:
        """Gives the entry its value in the last outcome."""
        self._latest[entry] = value
        self._changed_positions.append(self.entries.setdefault(entry, len(self.entries)))
        self._changed_values.append(value)

    def values(self, in_core: Sequence[float]) -> Array:
        """Returns the (outcomes, entries) table, from the (entries,) values of the core."""
        table = np.empty((len(self.chances), len(self.entries)))
        positions, changed = np.array(self._changed_positions), np.array(self._changed_values)
        starts = [*self._first_changes, len(changed)]
        core_row = np.array(in_core)
        for outcome, parent in enumerate(self._parents):
            changes = slice(starts[outcome], starts[outcome + 1])
            table[outcome] = core_row if parent == CORE else table[parent]
            table[outcome, positions[changes]] = changed[changes]
        return table
