"""A study's methods at several settings, and a user's own."""

import hashlib
import json
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

from ucbopt import InputError, SolveError
from ucbopt.study.csv_files import read_csv
from ucbopt.study.entrants import Entrant
from ucbopt.study.grid import make_grid
from ucbopt.study.population import Population
from ucbopt.study.preflight import check_grid
from ucbopt.study.running import clock
from ucbopt.study.running.sources import source_files
from ucbopt.study.settings import checked_config, typed_methods
from ucbopt.study.simulation.failure import keep_failure
from ucbopt.study.simulation.runs import Run, method_row, time_row
from ucbopt.study.simulation.sampling import draw_batch
from ucbopt.study.simulation.solving import ReplicationError, solve_batch
from ucbopt.study.tables import gathered

from checkout import planned
from helpers import ROOT, problem, problem_file
from tiny_study import CONFIG, SUMMARY, TINY, append, project, snakemake

MINE = """\
def fixed(problem, rows, confidence, stock=1, tag=""):
    from my_limits import BOUND
    return [stock, stock], BOUND

def picky(problem, rows, confidence, dislikes=None):
    if rows[0, 0] == dislikes and confidence == 0.3:
        raise ValueError("not these rows")
    return [1, 1], None

def saa(problem, rows, confidence): ...
"""
FILES = {
    "mine.py": MINE,
    "my_limits.py": "BOUND = 7\n",
    "other.py": "def plain(problem, rows, confidence):\n    return problem.fit(rows), None\n",
}


def with_methods(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def grid(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.chdir(with_methods(tmp_path))
    config, schema = (
        yaml.safe_load((ROOT / name).read_text())
        for name in ("config/config.yaml", "workflow/schemas/config.schema.yaml")
    )

    def checked(methods, **keys):
        stated = config | TINY | {"methods": yaml.safe_load(methods)} | keys
        made = make_grid(checked_config(stated, schema), [tmp_path, ROOT])
        check_grid(made)
        return made

    return checked


def test_lists_give_their_product_and_an_entry_overrides_the_global_key(grid):
    made = grid(
        "[wasserstein, {name: wasserstein, radius: [1e-3, 2]},"
        " {name: mine.py:fixed, stock: [1, 2], tag: [a/b, [3, 4]]}]",
        radius=5,
    )
    assert [entrant.name for entrant in made.entrants] == [
        "wasserstein",
        "wasserstein[radius=0.001]",
        "wasserstein[radius=2]",
        "fixed[stock=1,tag=a/b]",
        "fixed[stock=1,tag=[3,4]]",
        "fixed[stock=2,tag=a/b]",
        "fixed[stock=2,tag=[3,4]]",
    ]
    assert [each.method(made.options(each)).radius for each in made.entrants[:3]] == [5, 0.001, 2]
    assert len({entrant.slug for entrant in made.entrants}) == 7


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ("[ucb, {name: ucb}]", "'ucb' twice"),
        ("[{name: wasserstein, radius: [2, 2.0]}]", "twice"),
        ("[mine.py:fixed, ./mine.py:fixed]", "'fixed' twice"),
        ("[{name: wasserstein, radius: -1}]", "`radius` with the method wasserstein"),
        ("[{name: wasserstein, radius: []}]", "empty list"),
        ("[{name: ucb-tight, fold: 2}]", "no setting 'fold'. Did you mean 'folds'"),
        ("[{name: mine.py:fixed, stok: 2}]", "fixed.*stok"),
        ("[{name: mine.py:fixed, tag: 2026-01-01}]", "'tag'.*must be a finite number, text"),
        ("[{radius: 2}]", "`methods`.*`name`"),
        ("[mine.py:saa]", "Rename the function"),
        ("[mine.py:fixd]", "Did you mean 'fixed'"),
        ("[mine.py]", r"mine\.py:NAME"),
        ("[yours.py:fixed]", "'yours.py' under `methods` was not found"),
    ],
)
def test_a_bad_entry_is_refused_before_any_job(grid, methods, message):
    with pytest.raises(InputError, match=message):
        grid(methods)


def test_settings_on_the_command_line_have_the_types_that_they_have_in_a_file():
    text = "[{name: mine.py:fixed, stock: [1, 0.5], tag: '7', fast: true}]"
    assert typed_methods(yaml.load(text, yaml.BaseLoader), ["seed=1", f"methods={text}"]) == [
        {"name": "mine.py:fixed", "stock": [1, 0.5], "tag": "7", "fast": True}
    ]


def test_a_methods_files_are_those_that_it_imports(tmp_path):
    files = {
        "main.py": "import numpy, first\ndef late():\n    from tools.deep import name\n",
        "first.py": "import main\n",
        "tools/__init__.py": "",
        "tools/deep.py": "from . import sibling\n",
        "tools/sibling.py": "",
    }
    (tmp_path / "tools").mkdir()
    for name, text in (files | {"unused.py": "", "tools/unused.py": ""}).items():
        (tmp_path / name).write_text(text)
    assert sorted(source_files(tmp_path / "main.py")) == sorted(tmp_path / name for name in files)


def test_a_failure_leaves_its_rows_and_a_command_that_repeats_it(grid, tmp_path, cli):
    newsvendor = problem("newsvendor").compiled
    batch = draw_batch(Population(newsvendor.spec, "newsvendor", 1), 10, range(20, 24))
    rows = gathered("sample", batch)[2]
    (entrant,) = grid(f"[{{name: mine.py:picky, dislikes: {float(rows[0, 0])}}}]").entrants
    method = entrant.method({})
    with pytest.raises(ReplicationError, match=r"picky\[dislikes.*replication 22") as failure:
        solve_batch(
            newsvendor, "n", batch, method, [0.1, 0.3, 0.9], method.search(None), entrant.name
        )
    file, columns = str(problem_file("newsvendor")), ["demand_1", "demand_2"]
    message = keep_failure(failure.value, tmp_path, file, columns, entrant, {})
    assert (np.loadtxt("replication_22.csv", delimiter=",", skiprows=1) == rows).all()
    status, _, errors = cli(*shlex.split(message.splitlines()[-1])[1:])
    assert status != 0
    assert "ValueError: not these rows" in errors


def test_the_time_has_the_children_and_no_imports(tmp_path, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clock.time, "process_time", lambda: now[0])
    monkeypatch.setattr(clock.time, "now", now, raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "slow_to_load.py").write_text("import time\ntime.now[0] += 1000\n")

    def work():
        __import__("slow_to_load")
        now[0] += 2
        spin = "import time\nwhile time.process_time() < 0.1: pass"
        subprocess.run([sys.executable, "-c", spin], check=True)

    assert 2.05 < clock.timed(work)[1] < 1000


def test_runs_are_weighed_by_their_replications_and_must_agree_on_having_a_bound():
    entrant, runs = Entrant(None, {}, "mine.py:fixed"), [Run(3, 3, 1.0), Run(1, 0, 5.0)]
    assert time_row("farm", 10, entrant, runs)["cpu_seconds"] == 1.5
    assert [method_row(entrant, [run])["has_bound"] for run in runs] == [1, 0]
    with pytest.raises(SolveError, match="fixed gave a bound on 3 of 4"):
        method_row(entrant, runs)


@pytest.mark.slow
def test_odd_names_pass_through_a_study_and_an_edit_reruns_one_method(tmp_path):
    odd = 'a,"b" {c}/$<é\''
    methods = [
        {"name": "ucb-tight", "folds": [1, 2]},
        {"name": "mine.py:fixed", "stock": 0, "tag": odd},
        "other.py:plain",
    ]
    settings = {"methods": methods, "batch_size": 6, "gap": True, "gap_replications": 2}
    folder = with_methods(project(tmp_path / "project", **settings))
    results = folder / "results/tiny"
    (folder / "results/reference/tiny").symlink_to(results)
    snakemake(folder, "--cores", 2)
    assert "verify: PASS" in snakemake(folder, "verify", "--cores", 1).stdout

    names = ["ucb-tight[folds=1]", "ucb-tight[folds=2]", f"fixed[stock=0,tag={odd}]", "plain"]
    for table in ("times.csv", "audit.csv", "methods.csv"):
        assert pd.read_csv(results / table)["method"].tolist() == names
    assert [row["has_bound"] for row in read_csv(results / "methods.csv")] == [1, 1, 1, 0]
    assert {row["method"] for row in read_csv(results / "gaps.csv")} == set(names[:2])
    # With no stock nothing is bought or sold.
    idle = [row for row in read_csv(folder / SUMMARY) if row["method"] == names[2]]
    assert [row["mean_bound"] for row in idle] == [7, 7, 7]
    assert [row["mean_cost"] for row in idle] == pytest.approx([0, 0, 0], abs=1e-9)
    assert json.loads((results / "provenance.json").read_text())["method_sha256"] == {
        name: hashlib.sha256(text.encode()).hexdigest() for name, text in FILES.items()
    }

    append(folder / "my_limits.py")
    jobs = planned(folder, *CONFIG)
    assert (jobs["solve"], jobs["evaluate"]) == (1, 1)
    assert not {"sample", "optimum", "gap"} & jobs.keys()
