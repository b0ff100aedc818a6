"""Clears the locks that a killed Snakemake left behind, so that the same command resumes it.

Snakemake's locks are plain files, which outlive it. So each run also holds a file lock on a mark of
its own, which the system drops however the run ends.
"""

import atexit
import shutil
import socket
import uuid
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout


def clear_stale_locks(state: Path) -> None:
    """Marks this run as live, and clears Snakemake's locks if all the earlier runs are dead.

    Some shared file systems lock per host, so a run from another host is never taken for dead.
    """
    locks, marks = state / "locks", state / "ucbopt-runs"
    host = socket.gethostname()
    # Where files cannot be locked, `snakemake --unlock` remains.
    with suppress(OSError), FileLock(marks / "turn"):
        earlier = list(marks.glob("*.run"))
        unheld = [mark for mark in earlier if not _is_held(mark)]
        dead = [mark for mark in unheld if mark.name.startswith(f"{host}@")]
        if dead and dead == earlier:
            shutil.rmtree(locks, ignore_errors=True)
        if not any(locks.glob("*")):
            for mark in unheld:
                mark.unlink(missing_ok=True)
        this_run = FileLock(marks / f"{host}@{uuid.uuid4().hex}.run")
        this_run.acquire()
        atexit.register(_remove_mark, this_run, Path(this_run.lock_file).absolute())


def _is_held(mark: Path) -> bool:
    try:
        with FileLock(mark, blocking=False):
            return False
    except Timeout:
        return True


def _remove_mark(lock: BaseFileLock, mark: Path) -> None:
    lock.release()
    mark.unlink(missing_ok=True)
