"""A killed run resumes with the same command, and a live one is left alone."""

import os
import signal
import subprocess
import sys
import time

import pytest

from ucbopt.base.files import replacing

from checkout import SNAKEMAKE, run
from helpers import ROOT
from tiny_study import CONFIG, SUMMARY, project

# Stands in for a run: it goes on until its input ends.
RUN = """
import pathlib, socket, sys
from ucbopt.study.running.locks import clear_stale_locks
socket.gethostname = lambda: sys.argv[1]
clear_stale_locks(pathlib.Path("state"))
print("up", flush=True)
sys.stdin.read()
"""


def started(folder, host="here"):
    process = subprocess.Popen(
        [sys.executable, "-c", RUN, host],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT / "src")},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    assert process.stdout.readline() == b"up\n"
    return process


def snakemakes_lock(folder):
    lock = folder / "state" / "locks" / "0.input.lock"
    lock.parent.mkdir(exist_ok=True)
    lock.touch()
    return lock


def kill(process):
    process.kill()
    process.communicate()


def test_locks_are_kept_as_long_as_any_run_lives(tmp_path):
    first, second = started(tmp_path), started(tmp_path)
    lock = snakemakes_lock(tmp_path)
    kill(first)
    started(tmp_path).communicate()
    assert lock.exists()
    kill(second)
    started(tmp_path).communicate()
    assert not lock.exists()


def test_the_locks_of_a_run_on_another_host_are_kept_until_they_are_unlocked(tmp_path):
    kill(started(tmp_path, "elsewhere"))
    lock = snakemakes_lock(tmp_path)
    kill(started(tmp_path))
    started(tmp_path).communicate()
    assert lock.exists()

    lock.unlink()
    kill(started(tmp_path))
    lock = snakemakes_lock(tmp_path)
    started(tmp_path).communicate()
    assert not lock.exists()


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write():
        with replacing(tmp_path / "out") as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "out").write_text("whole")
    with pytest.raises(KeyboardInterrupt):
        write()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["whole"]


@pytest.mark.slow
def test_a_run_killed_again_and_again_resumes_with_the_same_command(finished, tmp_path):
    folder = project(tmp_path / "killed")
    command = [*SNAKEMAKE, SUMMARY, "--cores", "2", *CONFIG]
    for awaited in ("samples/*/*/*.parquet", "logs/solve/*/*/*/*.log", "costs/*/*/*.parquet"):
        process = subprocess.Popen(
            command, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL
        )
        while not any((folder / "results" / "tiny").glob(awaited)):
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        assert any((folder / ".snakemake" / "locks").iterdir())
    run(folder, *command)
    assert (folder / SUMMARY).read_bytes() == (finished / SUMMARY).read_bytes()
