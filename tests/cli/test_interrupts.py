"""A long solve on a terminal shows what it is doing, and Ctrl-C ends it."""

import os
import select
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
import yaml

from helpers import ROOT, slow

pty = pytest.importorskip("pty")

_PATIENCE = 60  # seconds. Without Ctrl-C, the searches below would take hours.


def market_split(has_integer_recourse):
    """Choose items whose six weights each sum to a target. No solver proves this quickly."""
    rng = np.random.default_rng(0)
    misses = []
    for weights in rng.integers(1, 100, (6, 50)).tolist():
        total = " + ".join(f"{weight}*x{j}" for j, weight in enumerate(weights))
        misses.append(f"abs({total} - {sum(weights) // 2})")
    spec = {
        "decisions": {f"x{j}": {"min": 0, "max": 1, "integer": True} for j in range(50)},
        "uncertain": {"d": {"min": 0, "max": 9}},
        "minimize": " + ".join([*misses, "max(d - x0, 0)"]),
    }
    if has_integer_recourse:
        variables = {"y": {"min": 0, "integer": True}}
        spec["recourse"] = {"variables": variables, "constraints": ["2*y >= d"], "minimize": "y"}
    return spec


def read_until(terminal, is_done):
    shown = b""
    while not is_done(shown) and select.select([terminal], [], [], _PATIENCE)[0]:
        try:
            shown += os.read(terminal, 65536)
        except OSError:  # The process has closed it.
            break
    return shown


@pytest.mark.parametrize(
    ("has_integer_recourse", "solver", "activity"),
    [(False, "highs", b"solving a MILP"), (False, "cbc", b"round"), slow(True, "highs", b"nodes")],
)
def test_progress_shows_and_ctrl_c_ends_a_search(has_integer_recourse, solver, activity, tmp_path):
    (tmp_path / "p.yaml").write_text(yaml.safe_dump(market_split(has_integer_recourse)))
    (tmp_path / "d.csv").write_text("d\n3\n5\n")
    (tmp_path / "scratch").mkdir()
    command = [sys.executable, "-m", "ucbopt", "solve", "p.yaml", "d.csv", "--method", "saa"]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src"), "TERM": "xterm", "COLUMNS": "200"}
    environment["TMPDIR"] = str(tmp_path / "scratch")
    terminal, its_end = pty.openpty()
    process = psutil.Popen(
        [*command, "--solver", solver],
        cwd=tmp_path,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=its_end,
        # Tests that run in the background ignore Ctrl-C, and the command would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(its_end)
    try:
        assert activity in read_until(terminal, lambda shown: shown.count(activity) >= 8)
        process.send_signal(signal.SIGINT)
        assert process.wait(_PATIENCE) == 130
        afterwards = read_until(terminal, lambda shown: False)
    finally:
        if process.poll() is None:
            process.terminate()
        os.close(terminal)
    for word in (b"Traceback", b"terminate", b"Fatal", b"error"):
        assert word not in afterwards
    assert not list((tmp_path / "scratch").iterdir())


def test_ctrl_c_ends_a_step_in_which_python_cannot_act():
    """A handler that does nothing stands for a solver that does not return."""
    program = """
import os, signal, threading
from ucbopt.base.termination import ending_soon_after_ctrl_c
signal.signal(signal.SIGINT, lambda *_: None)
with ending_soon_after_ctrl_c(130):
    os.kill(os.getpid(), signal.SIGINT)
    threading.Event().wait()
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    ended = subprocess.run([sys.executable, "-c", program], env=environment, timeout=_PATIENCE)
    assert ended.returncode == 130
