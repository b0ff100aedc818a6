"""One LP that stays in HiGHS and gains rows. Unlike a `Session`, it needs no SciPy."""

from itertools import pairwise

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.lp import highs
from ucbopt.engines.lp.program import Programs


class Growing:
    def __init__(self, program: Programs) -> None:
        self._highs = highs.load(program, highs.CHEAP_PRICING)
        self._known = set(_row_keys(program))

    def update(self, program: Programs) -> None:
        """Takes the costs and the limits of a program with the same columns, and its new rows."""
        keys, model = _row_keys(program), self._highs
        is_new = np.array([key not in self._known for key in keys], dtype=bool)
        self._known.update(keys)
        sizes = np.bincount(program.entry_row, minlength=len(keys))[is_new]
        entries = is_new[program.entry_row]
        status = model.addRows(
            len(sizes),
            program.row_lower[is_new],
            program.row_upper[is_new],
            sizes.sum(),
            (sizes.cumsum() - sizes).astype(np.int32),
            program.entry_column[entries].astype(np.int32),
            program.entry_value[entries],
        )
        highs.check(status)
        columns = np.arange(program.cost.size, dtype=np.int32)
        highs.check_costs(program.cost)
        highs.check(model.changeColsCost(len(columns), columns, program.cost[0]))
        highs.check(model.changeColsBounds(len(columns), columns, *program.lower, *program.upper))

    def solve(self) -> Array:
        """Returns a (columns,) optimum, found from the last basis, or raises NotOptimalError."""
        highs.run_lp(self._highs)
        return np.array(self._highs.getSolution().col_value)


def _row_keys(program: Programs) -> list[tuple[float, float, bytes]]:
    starts, columns = program.sparse_rows()
    entries = np.column_stack([columns, program.entry_value])
    rows = [entries[start:stop].tobytes() for start, stop in pairwise(starts.tolist())]
    return list(zip(program.row_lower.tolist(), program.row_upper.tolist(), rows, strict=True))
