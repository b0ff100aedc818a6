"""CPU time against that of the last release, which is taken from the repository's history."""

import io
import subprocess
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

from large_models import CASES, standard_problem
from many_series import PROBLEM, write_sales

from measure import ROOT, UCBOPT, Table, measured

RELEASE = "a59e284"


def _released_command(scratch: Path) -> list[str]:
    """Unpacks the release, and returns its command, to be run with today's packages."""
    source = scratch / RELEASE / "src"
    if not source.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(scratch / RELEASE, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", source], check=True)
    return ["env", f"PYTHONPATH={source}", *UCBOPT]


def _race(table: Table, scratch: Path, what: str, least_speedup: float, *words: object) -> None:
    """Each side works in a folder of its own."""
    seconds = []
    for side, command in (("before", _released_command(scratch)), ("now", UCBOPT)):
        with chdir(tempfile.mkdtemp(prefix=side, dir=scratch)):
            seconds.append(measured([*command, *words]).cpu)
    before, now = seconds
    table.row(
        f"{RELEASE} over today: {what}",
        f"{before / now:.2f}x ({before:.1f} CPU-s, {now:.1f} CPU-s)",
        f"{least_speedup}x",
        before >= least_speedup * now,
    )


def released_commands(table: Table, scratch: Path) -> None:
    if storm := standard_problem(table, "storm"):
        _race(table, scratch, "`check` on storm", 5, "check", storm.resolve())

    files = CASES / "stalls" / "grades4.yaml", CASES / "stalls" / "grades4.csv"
    _race(table, scratch, "`--gap` on grades4", 2, "solve", *files, "--method=ucb-tight", "--gap")

    (scratch / "problem.yaml").write_text(PROBLEM)
    files = scratch / "problem.yaml", write_sales(scratch / "sales.csv", 200)
    _race(table, scratch, "200 series", 4, "plan", *files, "--next=week", "--each=series")


def released_studies(table: Table, scratch: Path) -> None:
    study = "reproduce", "--", "--cores", 2
    _race(table, scratch, "the paper's study", 1, *study)
    # Start-up weighs more in a quarter than in the whole, which would take the release 20 minutes.
    quarter = "--config", "replications=250", "gap_replications=25"
    tight = "--configfile", "config/tight.yaml"
    _race(table, scratch, "a quarter of the tight study", 2, *study, *tight, *quarter)
