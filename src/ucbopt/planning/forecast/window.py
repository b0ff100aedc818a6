"""The forecaster of periods that count rows: the latest rows of a group will come again."""

from dataclasses import dataclass, field

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.interface import Rows, Scenarios

POOLED = -1  # the group of all rows together


@dataclass(eq=False, slots=True)
class EarlierRows(Scenarios):
    numbers: Array = field(kw_only=True)  # (scenarios,) of those rows in the history


class Window:
    findings = ()

    def __init__(self, length: int, quantities: int) -> None:
        self._length, self._learned = length, 0
        self._values, self._groups = np.zeros((0, quantities)), np.zeros(0, dtype=int)

    def learn(self, rows: Rows) -> None:
        self._values = np.concatenate([self._values, rows.values])[-self._length :]
        self._groups = np.concatenate([self._groups, rows.dates])[-self._length :]
        self._learned += len(rows.values)

    def scenarios(self, dates: Array) -> list[EarlierRows]:
        return [self._of_group(group) for group in dates.tolist()]

    def _of_group(self, group: int) -> EarlierRows:
        count = len(self._groups)
        rows = np.arange(count) if group == POOLED else (self._groups == group).nonzero()[0]
        chances = np.full(len(rows), 1 / len(rows))
        return EarlierRows(group, self._values[rows], chances, numbers=rows + self._learned - count)
