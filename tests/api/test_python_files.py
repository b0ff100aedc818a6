"""`model.py:NAME` wherever a problem is taken."""

import json
import sys

import joblib
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.base.python_files import load_object, split_reference

MODEL = """\
import ucbopt
from stall_prices import PRICE

print("building")
stall = ucbopt.Problem.from_dict({
    "decisions": {"order": {"min": 0, "max": 100}},
    "uncertain": {"demand": {"min": 0, "max": 100}},
    "maximize": f"{PRICE}*min(order, demand) - 3*order",
})
if __name__ == "__main__":
    raise SystemExit("run as a script")
"""


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())


def written(folder, model=MODEL, price=5):
    folder.mkdir(exist_ok=True)
    (folder / "stall_prices.py").write_text(f"PRICE = {price}\n")
    (folder / "demand.csv").write_text("demand\n30\n10\n40\n20\n")
    (folder / "model.py").write_text(model)
    return folder / "model.py"


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("model.py:stall", ("model.py", "stall")),
        (r"C:\my models\model.py:stall", (r"C:\my models\model.py", "stall")),
        (r"C:\model.py", (r"C:\model.py", "")),
        (r"C:\models\stall.yaml", None),
        ("old.py:s/stall.yaml", None),
    ],
)
def test_a_reference_is_split_at_its_last_colon(text, parts):
    assert split_reference(text) == parts


def test_each_file_has_its_own_neighbours_and_leaves_the_json_clean(tmp_path, cli):
    for price, order in ((5, 20), (30, 40)):  # the quantile at 1 - 3 / price
        model = written(tmp_path / f"price {price}", price=price)
        data = model.with_name("demand.csv")
        status, output, notes = cli("solve", f"{model}:stall", data, "--method", "saa", "--json")
        assert (status, json.loads(output)["decision"]) == (0, {"order": pytest.approx(order)})
        assert "building" in notes


@pytest.mark.parametrize(
    ("model", "suffix", "message"),
    [
        (MODEL, "", r"model\.py:NAME"),
        (MODEL, ":stal", "defines no 'stal'. Did you mean 'stall'"),
        (MODEL, ":PRICE", "'PRICE' is of the type int, not a Problem"),
        ("def f():\n    1 / 0\nf()", ":f", "line 2: ZeroDivisionError"),
        ("x = 1\nx = (", ":x", "SyntaxError.*line 2"),
        ("import sys\nsys.exit(0)", ":x", "line 2: SystemExit"),
        (MODEL.replace("3*order", "3*ordr"), ":stall", "line 5: .*ordr"),
    ],
)
def test_a_fault_is_named(model, suffix, message, tmp_path):
    with pytest.raises(InputError, match=message):
        ucbopt.load_problem(f"{written(tmp_path, model)}{suffix}")


def test_a_problem_file_runs_no_code(tmp_path):
    written(tmp_path, f"open({str(tmp_path / 'ran')!r}, 'w')")
    for name in ("model.py", "model.py:stall"):
        (tmp_path / "p.yaml").write_text(f"model: {name}\ndecisions: [x]\nuncertain: [d]\n")
        with pytest.raises(InputError):
            ucbopt.load_problem(tmp_path / "p.yaml")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("target", ["model.py", "stall_prices.py"])
def test_an_output_may_not_overwrite_the_code(target, tmp_path, cli):
    model, link = written(tmp_path), tmp_path / "out.csv"
    link.symlink_to(target)
    status, _, message = cli("solve", f"{model}:stall", tmp_path / "demand.csv", "--output", link)
    assert status == 2
    assert "would overwrite" in message


def test_workers_can_unpickle_what_the_file_defines(tmp_path):
    model = """\
from __future__ import annotations
import dataclasses, stall_prices

@dataclasses.dataclass
class Till:
    sold: int
    def takings(self):
        return self.sold * stall_prices.PRICE
"""
    with joblib.Parallel(n_jobs=2) as workers:
        workers([joblib.delayed(int)()] * 2)  # They start before the file is known.
        till = load_object(str(written(tmp_path, model)), "Till")(7)
        assert workers([joblib.delayed(till.takings)()]) == [35]
