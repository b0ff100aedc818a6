"""What a solve job notes beside its solutions, which must not vary from run to run."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from ucbopt.base.errors import SolveError
from ucbopt.base.files import PathLike, write_text
from ucbopt.study.csv_files import Record
from ucbopt.study.entrants import Entrant

TIME_COLUMNS = ("problem", "n_samples", "method", "cpu_seconds")
METHOD_COLUMNS = ("method", "has_bound")


@dataclass(frozen=True)
class Run:
    """One method on one batch."""

    replications: int
    with_bound: int  # the replications on which it gave a bound
    cpu_seconds: float

    def write(self, path: PathLike) -> None:
        write_text(path, json.dumps(asdict(self)) + "\n")

    @classmethod
    def read(cls, path: PathLike) -> "Run":
        return cls(**json.loads(Path(path).read_bytes()))


def time_row(problem: str, sample_size: int, entrant: Entrant, runs: Sequence[Run]) -> Record:
    """A row of times.csv: the seconds for one replication, at all confidence levels."""
    seconds = sum(run.cpu_seconds for run in runs) / sum(run.replications for run in runs)
    values = problem, sample_size, entrant.name, float(f"{seconds:.3g}")
    return dict(zip(TIME_COLUMNS, values, strict=True))


def method_row(entrant: Entrant, runs: Sequence[Run]) -> Record:
    """A row of methods.csv, from all of the method's runs."""
    total, with_bound = sum(run.replications for run in runs), sum(run.with_bound for run in runs)
    if 0 < with_bound < total:
        raise SolveError(
            f"the method {entrant.name} gave a bound on {with_bound} of {total} data sets and None "
            "on the others, so it has no mean bound and no coverage. Where it has no better bound, "
            "let it return problem.worst_cost(x)."
        )
    return {"method": entrant.name, "has_bound": int(with_bound > 0)}
