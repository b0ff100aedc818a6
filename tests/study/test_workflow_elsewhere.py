"""The workflow inside another one, and under another Python."""

import os
import sys

import pytest

from checkout import SNAKEMAKE, copy_project, run
from tiny_study import CONFIG, SUMMARY, TINY, project

pytestmark = pytest.mark.slow


IMPORTER = """
module study:
    snakefile: {source}
    config: {config}

use rule * from study as ucb_*
"""


def test_another_workflow_imports_it_and_gets_the_same_bytes_on_one_core(finished, tmp_path):
    source = repr(str(finished / "workflow/Snakefile"))
    (tmp_path / "Snakefile").write_text(IMPORTER.format(source=source, config=TINY))
    run(tmp_path, *SNAKEMAKE, SUMMARY, "--cores", 1)
    assert (tmp_path / SUMMARY).read_bytes() == (finished / SUMMARY).read_bytes()


def test_a_module_from_a_repository_uses_the_installed_package(tmp_path):
    origin = copy_project(tmp_path / "origin")
    run(origin, "git", "init", "--quiet", "--initial-branch=main")
    run(origin, "git", "add", "workflow")
    run(origin, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m.")
    source = f"gitfile({str(origin)!r}, path='workflow/Snakefile', ref='main')"
    (tmp_path / "Snakefile").write_text(IMPORTER.format(source=source, config=TINY))
    run(tmp_path, *SNAKEMAKE, "results/tiny/optima/newsvendor.parquet", "--cores", 1)
    assert (tmp_path / "results/tiny/optima/newsvendor.parquet").exists()


def test_it_runs_with_a_python_whose_path_has_a_space(tmp_path):
    folder = project(tmp_path / "my study")
    (folder / "my venv").symlink_to(sys.prefix)
    python = folder / "my venv" / os.path.relpath(sys.executable, sys.prefix)
    run(folder, python, "-m", "snakemake", "results/tiny/optima/newsvendor.parquet", "-c1", *CONFIG)
    assert (folder / "results/tiny/optima/newsvendor.parquet").exists()
