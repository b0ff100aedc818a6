"""`check`, `plan` and a study's grid, where no decision suits the corners of the ranges."""

import re

import numpy as np
import pytest

import ucbopt
from ucbopt.study.grid import make_grid

from helpers import DATA
from two_stage import write_pipe

STAGES = DATA / "cases" / "stages"
LINKED, ROWS = STAGES / "linked_quantities.yaml", STAGES / "linked_quantities.csv"
HISTORY = np.random.default_rng(0).integers(0, 40, 30).repeat(2).reshape(-1, 2)


@pytest.fixture
def declared(tmp_path):
    (tmp_path / "declared.yaml").write_text(LINKED.read_text() + "worst_case: 400\n")
    return tmp_path / "declared.yaml"


@pytest.mark.parametrize("kind", ["linked", "declared", "scenarios", "other rows", "weighted"])
def test_check_says_what_solve_does(kind, cli, declared, tmp_path):
    (tmp_path / "listed.csv").write_text("IN,OUT\n10,10\n30,30\n30,30\n")
    (tmp_path / "other.csv").write_text("IN,OUT,n\n10,10,1\n20,20,5\n30,30,2\n")
    words = {
        "linked": [LINKED, ROWS],
        "declared": [declared, ROWS],
        "scenarios": [write_pipe(tmp_path), tmp_path / "listed.csv"],
        "other rows": [write_pipe(tmp_path), tmp_path / "other.csv"],
        "weighted": [write_pipe(tmp_path), tmp_path / "other.csv", "--weights", "n"],
    }[kind]
    description = cli("check", *words)[1]
    assert ("over the scenarios" in description) == (kind == "scenarios")
    for method in ("ucb", "ucb-tight", "robust", "saa", "saa-t", "droa"):
        applies = bool(re.search(rf"^  {method} +applies", description, re.MULTILINE))
        assert applies == (cli("solve", *words, "--method", method)[0] == 0), method


def test_a_plan_needs_a_declared_worst_case_and_says_that_it_assumes_it(declared):
    with pytest.raises(ucbopt.InputError, match="declare the problem's `worst_case`"):
        ucbopt.plan(LINKED, HISTORY, horizon=3, window=9)
    plan = ucbopt.plan(declared, HISTORY, horizon=3, window=9)
    assert plan.worst_case == 400
    assert "worst case of 400 is assumed" in " ".join(plan.notes)


def test_a_plan_with_integer_recourse_has_its_worst_case():
    plan = ucbopt.plan(STAGES / "vans.yaml", HISTORY[:, 0], horizon=3, window=9)
    own = plan.decisions["all"]["own"]
    assert plan.worst_case == pytest.approx(60 * own + 150 * (19 - own))


@pytest.mark.parametrize(("last", "is_on_scenarios"), [(30, True), (20, False)])
def test_a_study_trusts_the_scenarios_only_if_all_its_rows_are_such(
    last, is_on_scenarios, tmp_path
):
    (tmp_path / "rows.csv").write_text(f"IN,OUT\n10,10\n{last},{last}\n")
    config = {
        "methods": ["ucb"],
        "problems": [{"file": write_pipe(tmp_path).name, "data": "rows.csv"}],
    }
    assert make_grid(config, [tmp_path]).problems["pipe"].is_on_scenarios == is_on_scenarios
