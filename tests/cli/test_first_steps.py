"""What a newcomer meets first: the example files, `check`, and notes that concern them."""

import json

import ucbopt

from helpers import ROOT

EXAMPLES = ROOT / "examples"


def test_the_examples_are_copied_and_never_overwritten(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("examples")[0] == 0
    copy = tmp_path / "examples/network/demand.csv"
    assert copy.read_bytes() == (EXAMPLES / "network/demand.csv").read_bytes()

    copy.write_text("mine")
    status, _, error = cli("examples")
    assert status == 2
    assert "exists already" in error
    assert copy.read_text() == "mine"
    assert [path.name for path in tmp_path.iterdir()] == ["examples"]


def test_examples_refuses_a_directory_that_is_a_file(cli, tmp_path):
    (tmp_path / "file").touch()
    status, _, error = cli("examples", "--directory", tmp_path / "file")
    assert status == 2
    assert "cannot make this folder" in error


def test_check_gives_each_reason_once(cli):
    output = cli("check", EXAMPLES / "hospital.yaml")[1]
    assert output.count("needs the cost as a short sum of maxima") == 1
    assert output.count("does not apply, for the same reason as droa") == 5


def test_check_shows_a_planner_the_sales_and_no_methods(cli):
    _, output, remarks = cli("check", EXAMPLES / "prices.csv", EXAMPLES / "receipts.csv")
    assert "Sales: 143 rows, 2025-06-02 to 2025-11-15" in output
    assert not [word for word in ("ucb", "declared", "warning") if word in output + remarks]


def test_only_a_solver_that_was_asked_for_is_said_to_be_replaced(cli):
    command = ["solve", EXAMPLES / "vans.yaml", "--samples", 10]
    status, _, notes = cli(*command)
    assert status == 0
    assert "HiGHS" not in notes
    assert "another solver was asked for" in cli(*command, "--solver", "cbc")[2]


def test_a_table_of_decisions_is_refused_with_the_way_out(cli, tmp_path):
    files = EXAMPLES / "whole_bakery.yaml", EXAMPLES / "sales.csv"
    cli("solve", *files, "--method", "saa", "--output", tmp_path / "decision.csv")
    status, _, error = cli("evaluate", *files, "--decision", tmp_path / "decision.csv")
    assert status == 2
    assert "solve --json" in error


def test_a_forgotten_loop_is_named(cli, tmp_path):
    (tmp_path / "model.yaml").write_text(
        "sets: {plant: [A, B]}\ndecisions: {cap: {over: plant, min: 0}}\n"
        "uncertain: {d: {min: 0, max: 9}}\nconstraints: ['cap[p] <= 5']\nminimize: d\n"
    )
    assert "add `for p in plant`" in cli("check", tmp_path / "model.yaml")[2]


def test_costs_of_very_different_sizes_get_a_note_with_the_default_solver():
    spec = {
        "decisions": {"a": {"min": 0, "max": 1}, "b": {"min": 0, "max": 1}},
        "uncertain": {"d": {"min": 0, "max": 1}},
        "minimize": "1e10*max(a - d, d - a) + max(b - d, d - b)",
    }
    result = ucbopt.solve(ucbopt.Problem.from_dict(spec), [[0.2], [0.4], [0.9]], "saa")
    assert "may miss the best decision" in " ".join(result.notes)


def test_the_workbook_to_fill_in_is_planned_by_its_name_alone(cli):
    status, from_workbook, _ = cli("plan", EXAMPLES / "shop.xlsx", "--json")
    _, from_till, _ = cli("plan", EXAMPLES / "prices.csv", EXAMPLES / "receipts.csv", "--json")
    assert status == 0
    assert json.loads(from_workbook)["orders"] == json.loads(from_till)["orders"]


def test_a_price_list_alone_asks_for_the_sales(cli):
    status, _, error = cli("plan", EXAMPLES / "prices.csv")
    assert status == 2
    assert "give DATA, the sales" in error
