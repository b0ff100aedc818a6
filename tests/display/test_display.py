"""How results, plans and problems show themselves, and the commands' help."""

import re
import shlex

import pandas as pd
import pytest

import ucbopt

from helpers import BAKERY, ROOT, SALES

HISTORY, MARKUP = ROOT / "examples/history.csv", "<img src=x onerror=alert(1)>"


def test_objects_print_as_the_commands_do(cli):
    assert cli("solve", BAKERY, SALES)[1] == f"{ucbopt.solve(BAKERY, SALES)!r}\n"
    assert cli("plan", BAKERY, HISTORY)[1] == f"{ucbopt.plan(BAKERY, HISTORY)!r}\n"
    assert cli("check", BAKERY)[1].startswith(repr(ucbopt.load_problem(BAKERY)))


def test_a_notebook_gets_tables_in_which_users_text_stays_text():
    problem = ucbopt.Problem.from_dict(
        {
            "name": MARKUP,
            "sets": {"kind": [MARKUP]},
            "decisions": {"bake": {"over": "kind", "min": 0, "max": 200}},
            "uncertain": {"loaves": {"min": 0, "max": 200}},
            "maximize": "sum(3*min(bake[k], loaves) - bake[k] for k in kind)",
        }
    )
    data = pd.read_csv(HISTORY).assign(shift=MARKUP)
    for shown in (problem, ucbopt.solve(problem, SALES), ucbopt.plan(problem, data, by="shift")):
        page = shown._repr_html_()
        assert "<table>" in page
        assert "&lt;img" in page
        assert "<img" not in page


@pytest.mark.parametrize("command", ["solve", "certify", "plan", "backtest", "check"])
def test_help_ends_with_an_example_that_runs(cli, command, monkeypatch):
    monkeypatch.chdir(ROOT)
    example = re.search(r"example:\n +ucbopt (.*)\n$", cli(command, "--help")[1])[1]
    assert example.startswith(command)
    assert cli(*shlex.split(example))[0] == 0


@pytest.mark.parametrize("command", ["solve", "certify"])
def test_help_names_the_preprint(cli, command):
    assert "preprint" in cli(command, "--help")[1]
