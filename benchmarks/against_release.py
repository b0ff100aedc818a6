"""CPU time against that of an earlier release, which is taken from the repository's history."""

import io
import json
import math
import subprocess
import sys
import tarfile
from pathlib import Path

from large_models import standard_problem

from measure import ROOT, UCBOPT, Table, measured

RELEASE = "8d7e907"
# The rows to solve on, and how many times as fast as the release that must be.
_PROBLEMS = {
    "rand0": ("all", 3),
    "phone": ("all", 3),
    "20term": (1000, 1),
    "ssn": (1000, 1),
    "baa99-20": (2000, 1),
    "cep": (20_000, 1),
    "lands3": (20_000, 1),
}


def _released_command(scratch: Path) -> list[str]:
    """Unpacks the release, and returns its command, to be run with today's packages."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch / RELEASE, filter="data")
    source = scratch / RELEASE / "src"
    subprocess.run([sys.executable, "-m", "compileall", "-q", source], check=True)
    return ["env", f"PYTHONPATH={source}", *UCBOPT]


def scenarios(table: Table, scratch: Path) -> None:
    released = _released_command(scratch)
    for name, (rows, least_speedup) in _PROBLEMS.items():
        if not (core := standard_problem(table, name)):
            continue
        words = ["solve", core, "--samples", rows, "--method", "saa", "--json"]
        before, now = measured([*released, *words]), measured([*UCBOPT, *words])
        old, new = json.loads(before.output), json.loads(now.output)
        agree = math.isclose(old["objective"], new["objective"], rel_tol=1e-7)
        speedup = before.cpu / now.cpu
        table.row(
            f"{RELEASE} over today: `saa` on {name}, {new['n_samples']:,} rows",
            f"{speedup:.1f}x ({before.cpu:.1f} CPU-s, {now.cpu:.1f} CPU-s); values "
            + ("agree" if agree else "DIFFER"),
            f"{least_speedup}x",
            agree and speedup >= least_speedup,
        )


def released_study(table: Table, scratch: Path) -> None:
    seconds = []
    for name, command in (("before", _released_command(scratch)), ("now", UCBOPT)):
        words = ["reproduce", "--directory", scratch / name, "--", "--cores", 2]
        seconds.append(measured([*command, *words]).cpu)
    before, now = seconds
    table.row(
        f"{RELEASE} over today: the paper's study",
        f"{before / now:.2f}x ({before:.0f} CPU-s, {now:.0f} CPU-s)",
        "1x",
        now <= before,
    )
