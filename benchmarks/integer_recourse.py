"""Integer recourse: SAA beside the extensive form, and guaranteed bounds beside the optima.

SIPLIB names a folder with that library's problems, such as sslp_5_25_100.cor, .tim and .sto.
"""

import math
import os
from pathlib import Path

from extensive_form import extensive_form
from large_models import solved

import ucbopt
from ucbopt.model.sampling.sampler import Sampler

from measure import Table

# The published optimum, and how many times as fast as the extensive form `saa` must be.
_PROBLEMS = {
    "sslp_5_25_100": (-127.37, 5),
    "sslp_10_50_50": (-364.64, 5),
    "sslp_15_45_5": (-262.4, 1 / 1.5),
}
_LOST_BY = 6  # The extensive form is stopped after this many times the time of `saa`, or a minute.


def _cores(table: Table) -> dict[str, Path]:
    if "SIPLIB" not in os.environ:
        table.row("SIPLIB", "not run: set SIPLIB")
        return {}
    return {name: Path(os.environ["SIPLIB"], f"{name}.cor") for name in _PROBLEMS}


def siplib(table: Table, scratch: Path) -> None:
    for name, core in _cores(table).items():
        optimum, least_speedup = _PROBLEMS[name]
        result, usage = solved(core, "--samples", "all", "--method", "saa")
        problem = ucbopt.load_problem(core)
        rows, _ = Sampler(problem.compiled.spec).every_scenario()  # They are equally likely.
        value, seconds = extensive_form(problem, rows, max(_LOST_BY * usage.cpu, 60))
        speedup = seconds / usage.cpu
        ratio = f"over {speedup:.1f}x" if value is None else f"{speedup:.1f}x"
        is_right = math.isclose(result["objective"], optimum, rel_tol=1e-6)
        table.row(
            f"Extensive form over `saa`: {name}",
            f"{ratio} ({seconds:.1f} CPU-s, {usage.cpu:.1f} CPU-s); {result['objective']:.6g}",
            f"{least_speedup:.2g}x",
            is_right and speedup >= least_speedup,
        )


def siplib_bounds(table: Table, scratch: Path) -> None:
    for name, core in _cores(table).items():
        result, usage = solved(core, "--samples", 1000, "--method", "ucb-merged")
        optimum = _PROBLEMS[name][0]
        table.row(
            f"`ucb-merged`, {name} ({optimum}), 1,000 rows",
            f"at most {result['bound']:.5g}; {usage.cpu:.0f} CPU-s",
        )
