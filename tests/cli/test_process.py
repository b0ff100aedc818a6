"""Threads, pickles, signals, full disks and closed streams."""

import os
import pickle
import shlex
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pulp
import pytest

import ucbopt

from helpers import BAKERY, ROOT, SALES, draw
from two_stage import transport

SOLVE = [sys.executable, "-m", "ucbopt", "solve", str(BAKERY), str(SALES)]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT / "src")}


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(1)
    spec = transport(rng, 6, 9, shortage=True)
    return ucbopt.Problem.from_dict(spec), [draw(spec, rng, 20) for _ in range(8)]


def test_threads_share_a_problem_and_leave_the_warning_filters(large):
    problem, data = large

    def values(rows):
        return ucbopt.solve(problem, rows, "saa").objective, ucbopt.solve(BAKERY, SALES).bound

    expected, filters = [values(rows) for rows in data], list(warnings.filters)
    with ThreadPoolExecutor(4) as threads:
        assert np.allclose(list(threads.map(values, data)), expected, rtol=1e-9)
    assert warnings.filters == filters


def test_a_problem_that_has_been_solved_can_be_pickled(large):
    problem, data = large
    expected = ucbopt.solve(problem, data[0], "saa").objective
    copy = pickle.loads(pickle.dumps(problem))
    assert ucbopt.solve(copy, data[0], "saa").objective == pytest.approx(expected)


def test_sigterm_ends_cbc_and_removes_its_files(tmp_path):
    slow, scratch = tmp_path / "cbc", tmp_path / "scratch"
    wait = [sys.executable, "-c", "import sys, time; time.sleep(60*(len(sys.argv) > 2))"]
    slow.write_text(f'#!/bin/sh\nexec {shlex.join(wait)} "$@"\n')  # A #! line cannot hold a space.
    slow.chmod(0o755)
    scratch.mkdir()
    script = (
        f"import pulp, ucbopt; pulp.PULP_CBC_CMD.pulp_cbc_path = {str(slow)!r}\n"
        f"ucbopt.solve({str(BAKERY)!r}, {str(SALES)!r})"
    )
    process = psutil.Popen(
        [sys.executable, "-c", script], env=ENVIRONMENT | {"TMPDIR": str(scratch)}
    )
    while not (children := [c for c in process.children() if str(scratch) in str(c.cmdline())]):
        assert process.poll() is None
        time.sleep(0.02)
    process.terminate()
    assert process.wait() == -15
    assert not children[0].is_running()
    assert not list(scratch.iterdir())


def test_a_full_temporary_folder_is_named(cli, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pulp.LpProblem, "writeMPS", full)
    status, _, message = cli("solve", BAKERY, SALES)
    assert status == 1
    assert "TMPDIR" in message


@pytest.mark.parametrize(("redirection", "status"), [(">&-", 1), (">/dev/full", 1), ("2>&-", 0)])
def test_closed_and_full_streams_give_no_traceback(redirection, status):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", *SOLVE]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == status
    assert "Traceback" not in done.stdout + done.stderr
