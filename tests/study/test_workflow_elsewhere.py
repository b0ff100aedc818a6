"""The workflow inside another one, and under another Python."""

import os
import shutil
import sys

import pandas as pd
import pytest
import yaml

from checkout import SNAKEMAKE, copy_project, planned, run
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


def test_with_directory_a_path_starts_where_the_command_was_typed(tmp_path):
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples/sales.csv").write_text("loaves,cakes\n" + "7,3\n" * 30)
    problems = [{"file": "examples/bakery.yaml", "data": "examples/sales.csv", "name": "b"}]
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(TINY | {"problems": problems}))
    samples = "results/tiny/samples/b/n20/0-2.parquet"
    reproduce = sys.executable, "-m", "ucbopt", "reproduce", "--directory", "out"
    run(tmp_path, *reproduce, "--", samples, "-c1", *CONFIG)
    drawn = pd.read_parquet(tmp_path / "out" / samples).select_dtypes(float)
    assert set(drawn.to_numpy().ravel()) == {7, 3}


def test_results_copied_in_from_another_seed_are_not_current(tmp_path):
    samples = "results/tiny/samples/newsvendor/n20/0-2.parquet"
    ours, theirs = project(tmp_path / "ours"), project(tmp_path / "theirs", seed=99)
    for folder in (ours, theirs):
        run(folder, *SNAKEMAKE, samples, "-c1", *CONFIG)
    assert planned(ours, "-c1", samples, *CONFIG) == {}
    shutil.copytree(theirs / "results/tiny", ours / "results/tiny", dirs_exist_ok=True)
    assert planned(ours, "-c1", samples, *CONFIG) == {"sample": 1}
