"""The best points so far of a search that a time limit may end."""

import numpy as np

from ucbopt.base.arrays import Array


class Incumbents:
    """For each task: its best point, the value there, and a value that no point is below."""

    def __init__(self, tasks: int, columns: int) -> None:
        self.z = np.zeros((tasks, columns))
        self.value = np.full(tasks, np.inf)
        self._floor = np.full(tasks, -np.inf)

    def record(self, tasks: Array, z: Array, value: Array, floor: Array) -> None:
        """Takes in one round's points, values and lower bounds for the (tasks,) indices."""
        is_better = value < self.value[tasks]
        self.z[tasks[is_better]], self.value[tasks[is_better]] = z[is_better], value[is_better]
        self._floor[tasks] = np.maximum(self._floor[tasks], floor)

    @property
    def gap(self) -> Array:
        return np.asarray(np.maximum(self.value - self._floor, 0))
