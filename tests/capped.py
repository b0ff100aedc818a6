"""Runs the command, or some Python, in a child process under a cap on memory.

Input that is expanded before its size is checked then fails a test, and not the machine.
"""

import atexit
import json
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import pytest

import ucbopt

MEGABYTES = 1000  # of address space, of which the imports take about a third


@cache
def _server():
    """The children are forked from it, since most would spend longest on their imports."""
    # Each thread reserves address space, so their number must not depend on the machine.
    settings = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
    settings["ARROW_DEFAULT_MEMORY_POOL"] = "system"
    settings["PYTHONPATH"] = str(Path(ucbopt.__file__).parents[1])
    server = subprocess.Popen(
        [sys.executable, "-P", Path(__file__).with_name("capped_server.py")],
        env=os.environ | settings,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    atexit.register(server.communicate)
    return server


def run_python(code, *words, megabytes=MEGABYTES, cwd="."):
    """(exit status, standard output, standard error). The words become `sys.argv[1:]`."""
    pytest.importorskip("resource")
    with tempfile.TemporaryDirectory() as folder:
        output, remarks = Path(folder, "output"), Path(folder, "remarks")
        request = {
            "code": code,
            "words": [str(word) for word in words],
            "cwd": os.path.abspath(cwd),
            "most_bytes": megabytes * 10**6,
            "output": str(output),
            "remarks": str(remarks),
        }
        print(json.dumps(request), file=_server().stdin, flush=True)
        status = int(_server().stdout.readline())
        return status, output.read_text(), remarks.read_text()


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
