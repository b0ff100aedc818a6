import os
import shutil

import pytest
from filelock import FileLock

from tiny_study import project, snakemake


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The tiny study, run once for all of pytest's workers. Even a dry run needs `copy`."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    folder, done = shared / "étude à part", shared / "finished"
    with FileLock(shared / "finished.lock"):
        if not done.exists():
            shutil.rmtree(folder, ignore_errors=True)
            snakemake(project(folder), "--cores", 2)
            done.touch()
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")
