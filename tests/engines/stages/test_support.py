"""Quantities that move together: feasibility on the rows, scenarios, and a declared worst case."""

import numpy as np
import pandas as pd
import pytest
import yaml

import ucbopt
from ucbopt import InputError

from helpers import DATA, one_item, tuned

CASES = DATA / "cases" / "stages"
LINKED = yaml.safe_load((CASES / "linked_quantities.yaml").read_text())
FLOWS = np.repeat(np.random.default_rng(0).integers(5, 38, 300), 2).reshape(-1, 2)


def pipe_costs(pipe, flows):
    return 2 * pipe + np.minimum(flows, pipe) + 6 * np.maximum(flows - pipe, 0)


def notes(result):
    return " ".join(result.notes)


def test_the_note_names_the_flag_only_where_corners_changed_the_decision():
    files = CASES / "saa_corners.yaml", CASES / "saa_corners.csv"
    default, on_rows = ucbopt.solve(*files, "saa"), ucbopt.solve(*files, "saa", feasible="rows")
    assert sum(default.decision.values()) == pytest.approx(60)
    assert on_rows.objective == pytest.approx(33.25)
    assert "--feasible rows" in notes(default)
    assert "--feasible" not in notes(on_rows)
    assert "--feasible" not in notes(ucbopt.solve(files[0], [[30, 30], [1, 2]], "saa"))


def test_saa_goes_on_with_the_rows_unless_told_to_suit_the_ranges():
    problem = ucbopt.Problem.from_dict(LINKED)
    result = ucbopt.solve(problem, FLOWS, "saa")
    best = min(pipe_costs(pipe, FLOWS[:, 0]).mean() for pipe in range(41))
    assert (result.objective, result.worst_case) == (pytest.approx(best), None)
    assert "suits the rows alone" in notes(result)
    with pytest.raises(InputError, match="infeasible somewhere in the ranges"):
        ucbopt.solve(problem, FLOWS, "saa", feasible="ranges")


@pytest.mark.parametrize("method", ["ucb", "ucb-merged", "robust"])
def test_without_a_worst_case_a_guarantee_is_refused_with_the_ways_out(method):
    with pytest.raises(InputError, match=r"`worst_case`.*scenarios.*--method saa"):
        ucbopt.solve(ucbopt.Problem.from_dict(LINKED), FLOWS, method)


@pytest.mark.parametrize("risk", [None, {"cvar": 0.5, "weight": 0.5}])
@pytest.mark.parametrize("method", ["ucb", "ucb-merged", "ucb-betting"])
def test_a_declared_worst_case_gives_a_guarantee_that_states_it(method, risk):
    problem = ucbopt.Problem.from_dict(LINKED | {"worst_case": 240, "risk": risk})
    result = ucbopt.solve(problem, FLOWS, method)
    assert pipe_costs(result.decision["pipe"], FLOWS[:, 0]).mean() < result.bound < 200
    assert result.worst_case == result.declared_worst_case == 240
    assert "ever above the declared 240" in " ".join(repr(result).split())


def test_the_declared_worst_case_is_the_one_in_the_bound():
    """Hoeffding's bound by hand. The best case is no flow."""
    problem = ucbopt.Problem.from_dict(LINKED | {"worst_case": 240})
    result = ucbopt.certify(problem, FLOWS, {"pipe": 20}, "hoeffding")
    margin = (240 - 40) * np.sqrt(np.log(20) / (2 * len(FLOWS)))
    assert result.bound == pytest.approx(pipe_costs(20, FLOWS[:, 0]).mean() + margin)


@pytest.mark.parametrize("method", ["saa", "ucb", "ucb-tight"])
def test_a_row_that_breaks_the_declared_worst_case_is_refused(method):
    with pytest.raises(InputError, match=r"worst_case of 110 is not the worst.*pumped = 3"):
        ucbopt.solve(ucbopt.Problem.from_dict(LINKED | {"worst_case": 110}), FLOWS, method)


def test_a_declared_profit_serves_an_endless_range_and_yields_to_a_better_proof():
    profit = {"minimize": None, "maximize": "2*min(x, d) - x - max(d - x, 0)", "worst_case": -50}
    rows = np.random.default_rng(0).permutation(100) % 10
    endless = ucbopt.Problem.from_dict(one_item(**profit, uncertain={"d": {"min": 0}}))
    assert ucbopt.certify(endless, rows, {"x": 5}).worst_case == -50
    assert ucbopt.solve(endless, rows, "ucb-merged").bound > -5
    assert (
        ucbopt.certify(ucbopt.Problem.from_dict(one_item(**profit)), rows, {"x": 5}).worst_case
        == -5
    )


@pytest.fixture
def linked_smps(tmp_path):
    """The same pipe, with flows of 10, 20 or 30."""
    (tmp_path / "p.cor").write_text(
        "NAME p\nROWS\n N cost\n G first\n E pumped\n E drawn\n L room\nCOLUMNS\n"
        " pipe cost 2 first 1\n pipe room -1\n flow cost 1 pumped 1\n flow drawn 1 room 1\n"
        " truck cost 6 pumped 1\n truck drawn 1\nRHS\n rhs pumped 10 drawn 10\nENDATA\n"
    )
    (tmp_path / "p.tim").write_text("TIME p\nPERIODS\n pipe first A\n flow pumped B\nENDATA\n")
    scenarios = "".join(
        f" SC s{flow} ROOT {chance} B\n rhs pumped {flow}\n rhs drawn {flow}\n"
        for flow, chance in ((10, 0.5), (20, 0.4), (30, 0.1))
    )
    (tmp_path / "p.sto").write_text(f"STOCH p\nSCENARIOS DISCRETE\n{scenarios}ENDATA\n")
    return ucbopt.load_problem(tmp_path / "p.cor")


def test_the_worst_case_is_over_the_scenarios_where_the_corners_fail(linked_smps):
    result = ucbopt.solve(linked_smps, None, "ucb-merged", samples=200)
    costs = pipe_costs(result.decision["pipe"], np.array([10, 20, 30]))
    assert (result.worst_case, result.worst_case_over) == (pytest.approx(costs.max()), "scenarios")
    assert costs @ [0.5, 0.4, 0.1] < result.bound < costs.max()
    assert "one of the problem's scenarios" in " ".join(repr(result).split())
    assert ucbopt.solve(linked_smps, None, "robust", samples=1).bound == pytest.approx(90)


def test_a_row_that_is_no_scenario_forfeits_the_list(linked_smps):
    rows = pd.DataFrame({"pumped": [10, 20, 30, 20], "drawn": [10, 20, 30, 20]})
    assert ucbopt.certify(linked_smps, rows, {"pipe": 20}).worst_case == pytest.approx(120)
    rows.iloc[0] = 15
    with pytest.raises(InputError, match="infeasible"):
        ucbopt.certify(linked_smps, rows, {"pipe": 20})


def test_a_quantity_or_a_decision_may_limit_a_recourse_variable():
    problem = ucbopt.Problem.from_dict(
        {
            "sets": {"shop": ["a", "b"]},
            "decisions": {"stock": {"min": 0, "max": 9}},
            "uncertain": {"due": {"over": "shop", "min": 0, "max": 9}},
            "minimize": "stock",
            "recourse": {
                "variables": {
                    "sent": {"over": "shop", "min": "due"},
                    "own": {"min": 0, "max": "stock"},
                    "bought": {"min": 0},
                },
                "constraints": ["own + bought >= sum(sent[s] for s in shop)"],
                "minimize": "5*bought",
            },
        }
    )
    assert problem.compiled.costs(np.array([[4.0]]), np.array([[[1, 2], [3, 6]]]))[
        0
    ] == pytest.approx([4, 29])


def test_a_large_stage_needs_no_max_where_more_demand_only_helps():
    spec = yaml.safe_load((CASES / "uncertain_limit.yaml").read_text())
    rows = np.random.default_rng(0).uniform(10, 50, 40)
    limited = ucbopt.solve(tuned(spec, tries_maxima=False), rows, "ucb-hedged", folds=1, gap=True)
    del spec["uncertain"]["calls"]["max"]
    endless = ucbopt.solve(tuned(spec, tries_maxima=False), rows, "ucb-hedged", folds=1, gap=True)
    assert endless.bound == pytest.approx(limited.bound)
    assert endless.optimum_bound == pytest.approx(limited.optimum_bound, rel=1e-2)
