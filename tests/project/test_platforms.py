"""What other systems lack."""

import subprocess
import sys

import pytest

import ucbopt

from helpers import BAKERY, SALES

WITHOUT_UNIX = """
import importlib, pathlib, pkgutil, signal, sys
for name in ("fcntl", "resource", "termios", "pwd", "grp"):
    sys.modules[name] = None
del signal.SIGHUP, signal.SIGPIPE
import ucbopt
for module in pkgutil.walk_packages(ucbopt.__path__, "ucbopt."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
ucbopt.study.running.locks.clear_stale_locks(pathlib.Path("state"))
"""
FOREIGN_CBC = "import pulp; pulp.PULP_CBC_CMD.pulp_cbc_path = './cbc'"
SOLVE = "from ucbopt.cli.main import main; import sys; sys.exit(main(sys.argv[1:]))"


@pytest.mark.parametrize("setting", [WITHOUT_UNIX, FOREIGN_CBC], ids=["Unix modules", "CBC"])
def test_a_command_runs_without(setting, tmp_path):
    (tmp_path / "cbc").write_bytes(b"\xcf\xfa\xed\xfe")  # another system's executable
    (tmp_path / "cbc").chmod(0o755)
    command = [sys.executable, "-c", f"{setting}\n{SOLVE}", "solve", BAKERY, SALES]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == f"{ucbopt.solve(BAKERY, SALES)!r}\n", done.stderr
    assert ("HiGHS took its place" in done.stderr) == (setting == FOREIGN_CBC)
