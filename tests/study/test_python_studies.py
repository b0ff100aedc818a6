"""Studies of problems that a Python file defines."""

import sys
import threading

import numpy as np
import pytest
import yaml

from ucbopt import InputError
from ucbopt.engines.function import held
from ucbopt.study.csv_files import read_csv
from ucbopt.study.grid import make_grid
from ucbopt.study.preflight import check_grid
from ucbopt.study.tables import read_decisions, read_table, write_table

from checkout import planned
from helpers import ROOT
from tiny_study import CONFIG, SUMMARY, TINY, append, project, snakemake

# The rows are uniform on [0, 1], so the best guess has an expected squared error of 1/12.
MODEL = """\
import ucbopt
from guess_losses import squared

class Guess:
    def __init__(self, function):
        self.function = function

def fit(rows):
    mean = rows.mean()
    return Guess(lambda: mean)

def cost(guess, rows):
    assert isinstance(guess, Guess)
    return squared(rows[:, 0] - guess.function())

uncertain = {"y": {"min": 0, "max": 1, "distribution": {"name": "uniform", "loc": 0, "scale": 1}}}
policy = ucbopt.Problem.from_function(cost, fit, 1, uncertain, name="policy")
number = ucbopt.Problem.from_function(
    lambda x, rows: squared(rows[:, 0] - x[0]), lambda rows: [rows.mean()], 1, uncertain,
    decisions=["guess"], convex=True, name="number",
)
"""


def with_model(folder):
    (folder / "my models").mkdir()
    (folder / "my models/model.py").write_text(MODEL)
    (folder / "my models/guess_losses.py").write_text("def squared(error):\n    return error**2\n")
    return folder


@pytest.fixture
def grid(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    with_model(tmp_path)
    defaults = yaml.safe_load((ROOT / "config/config.yaml").read_text()) | TINY
    defaults["problems"] = ["my models/model.py:policy"]
    return lambda **settings: make_grid(defaults | settings, [tmp_path])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": ["ucb-merged", "droa"]}, "the method droa does not apply to 'policy'"),
        ({"methods": ["ucb-merged"], "gap": True}, "`gap` does not apply to 'policy'"),
        ({"problems": ["my models/model.py"]}, r"model\.py:NAME"),
    ],
)
def test_what_needs_more_than_a_function_is_refused_before_any_job(grid, settings, message):
    with pytest.raises(InputError, match=message):
        check_grid(grid(**settings))


def test_the_digest_covers_the_file_and_its_neighbours(grid, tmp_path):
    digests = {grid().problems["policy"].digest, grid().problems["policy"].digest}
    for name in ("model.py", "guess_losses.py"):
        append(tmp_path / "my models" / name)
        digests.add(grid().problems["policy"].digest)
    assert len(digests) == 3


def test_objects_are_stored_and_read_only_on_request(tmp_path):
    path, offset = tmp_path / "table.parquet", 5
    write_table(path, {"replication": np.arange(2), "x": held(lambda y: y + offset).repeat(2)})
    assert list(read_table(path)) == ["replication"]
    assert [policy(1) for policy in read_decisions(path)["x"]] == [6, 6]
    with pytest.raises(InputError, match="cannot be pickled"):
        write_table(path, {"x": held(threading.Lock())})


@pytest.mark.slow
def test_a_study_takes_functions_and_pyomo_and_reruns_after_an_edit(tmp_path):
    farmer = {"file": "examples/farmer.py:problem", "data": "examples/harvests.csv"}
    problems = ["my models/model.py:policy", "my models/model.py:number", farmer]
    settings = {"problems": problems, "methods": ["ucb-tight", "saa"], "batch_size": 6}
    folder = with_model(project(tmp_path / "project", sample_sizes=[100], **settings))
    snakemake(folder, "--cores", 2)

    optima = {row["problem"]: row["value"] for row in read_csv(folder / "results/tiny/optimum.csv")}
    assert optima == pytest.approx(
        {"policy": 1 / 12, "number": 1 / 12, "farmer": -108_390}, rel=0.08
    )
    guesses = [row for row in read_csv(folder / SUMMARY) if row["problem"] != "farmer"]
    assert [row["mean_cost"] for row in guesses] == pytest.approx([1 / 12] * 12, rel=0.08)
    sure = [row for row in guesses if (row["method"], row["confidence"]) == ("ucb-tight", 0.9)]
    assert [1 / 12 < row["mean_bound"] < 0.25 for row in sure] == [True, True]

    assert planned(folder, *CONFIG) == {}
    append(folder / "my models/model.py")
    assert planned(folder, *CONFIG)["solve"] == 4
