"""A copy of the project to run the workflow in."""

import os
import re
import shutil
import subprocess
import sys

from helpers import ROOT

SNAKEMAKE = [sys.executable, "-m", "snakemake"]
_PARTS = (
    "Snakefile",
    "workflow",
    "scripts",
    "config",
    "envs",
    "profiles",
    "src",
    "examples",
    "results/reference",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    "CITATION.cff",
)


def copy_project(target):
    target.mkdir(parents=True)
    for part in _PARTS:
        if (ROOT / part).is_dir():
            shutil.copytree(ROOT / part, target / part)
        else:
            shutil.copy2(ROOT / part, target / part)
    return target


def run(folder, *command, check=True, **variables):
    """The finished process, with both streams in `stdout`. There is no display."""
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    done = subprocess.run(
        [str(word) for word in command],
        cwd=folder,
        env=environment | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    assert not check or done.returncode == 0, done.stdout[-4000:]
    return done


def planned(folder, *arguments):
    """How many jobs of each rule a run would start."""
    output = run(folder, *SNAKEMAKE, "--dry-run", "--quiet", "rules", *arguments).stdout
    counts = {
        rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE)
    }
    assert counts or "Nothing to be done" in output, output
    return {rule: count for rule, count in counts.items() if rule not in ("all", "total")}
