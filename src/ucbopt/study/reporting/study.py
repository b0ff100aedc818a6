"""A finished study, as its pages and figures see it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ucbopt.base.errors import counted
from ucbopt.study.csv_files import Record, read_csv
from ucbopt.study.entrants import Entrant, unpacked
from ucbopt.study.reporting.evidence import Results


@dataclass(frozen=True)
class Study(Results):
    name: str
    entrants: Sequence[Entrant]
    signs: Mapping[str, int]  # by problem: 1 for a cost, and -1 for a profit
    evaluation_samples: int
    times: Sequence[Record]
    methods: Sequence[Record]

    @classmethod
    def read(cls, tables: Mapping[str, str], params: Mapping[str, str]) -> Self:
        """From the paths of its tables, and the rule's params `study` and `entrants`."""
        names = ("summary", "comparisons", "optimum", "times", "methods")
        rows: dict[str, Any] = {name: read_csv(tables[name]) for name in names}
        return cls(**rows, **json.loads(params["study"]), entrants=unpacked(params["entrants"]))

    @property
    def bounded(self) -> list[str]:
        """The methods that give a bound. For the others, the summary has the objective."""
        return [row["method"] for row in self.methods if row["has_bound"]]

    @property
    def sample_sizes(self) -> list[int]:
        return sorted({row["n_samples"] for row in self.summary})

    @property
    def levels(self) -> list[float]:
        return sorted({row["confidence"] for row in self.summary})

    @property
    def replications(self) -> int:
        return int(self.summary[0]["replications"])

    @property
    def size(self) -> str:
        sizes = ", ".join(map(str, self.sample_sizes))
        return (
            f"{counted(len(self.entrants), 'method')} on {counted(len(self.signs), 'problem')}, "
            f"at N = {sizes} and {counted(len(self.levels), 'confidence level')}. "
            f"{self.replications:,} replications, each scored on {self.evaluation_samples:,} "
            "fresh samples."
        )
