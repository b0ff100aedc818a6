"""Runs the command, or some Python, in a child process under a cap on memory.

Input that is expanded before its size is checked then fails a test, and not the machine.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ucbopt

MEGABYTES = 1000  # of address space, of which the imports take about a third
_SECONDS = 300


def run_python(code, *words, megabytes=MEGABYTES, cwd=None):
    """(exit status, standard output, standard error). The words become `sys.argv[1:]`."""
    pytest.importorskip("resource")
    cap = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({megabytes * 10**6},) * 2)"
    # Each thread reserves address space, so their number must not depend on the machine.
    settings = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
    settings["ARROW_DEFAULT_MEMORY_POOL"] = "system"
    settings["PYTHONPATH"] = str(Path(ucbopt.__file__).parents[1])
    child = subprocess.run(
        [sys.executable, "-c", f"{cap}\n{code}", *map(str, words)],
        cwd=cwd,
        env=os.environ | settings,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=_SECONDS,
    )
    return child.returncode, child.stdout, child.stderr


def run_command(*words, **options):
    """`ucbopt WORDS`: (exit status, standard output, standard error)."""
    code = "import runpy; runpy.run_module('ucbopt', run_name='__main__')"
    return run_python(code, *words, **options)


def refusal(*words, **options):
    """The message with which `ucbopt WORDS` refuses its input. Any other end fails the test."""
    status, _, remarks = run_command(*words, **options)
    assert status == 2, remarks
    assert "Traceback" not in remarks, remarks
    return remarks
