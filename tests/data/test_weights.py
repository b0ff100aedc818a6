"""Weighted scenarios. A whole weight must act like so many copies of its row."""

import numpy as np
import pandas as pd
import pytest
import yaml

import ucbopt
from ucbopt import InputError, Problem
from ucbopt.study.population import Stream
from ucbopt.study.simulation.sampling import load_population

from helpers import DATA, one_item

STAGES = DATA / "cases" / "stages"
PARTY = STAGES / "scenario_chances.yaml"
ITEM = Problem.from_dict(one_item())


@pytest.fixture
def party(tmp_path):
    def solve(*weights, heading="p", **options):
        rows = zip(("storm", "grey", "fine"), weights, (20, 55, 90), strict=True)
        lines = [f"scenario;{heading};guests", *(";".join(map(str, row)) for row in rows)]
        (tmp_path / "party.csv").write_text("\n".join(lines))
        options = {"method": "saa", "weights": heading} | options
        return ucbopt.solve(PARTY, tmp_path / "party.csv", **options)

    return solve


@pytest.mark.parametrize("risk", [None, {"cvar": 0.7, "weight": 0.5}])
@pytest.mark.parametrize("name", ["scenario_chances", "vans", "kiln", "uncertain_limit"])
def test_counts_act_like_copies(name, risk):
    mapping = yaml.safe_load((STAGES / f"{name}.yaml").read_text())
    problem = Problem.from_dict(mapping | ({"risk": risk} if risk else {}))
    rows = pd.read_csv(STAGES / f"{name}.csv")[list(problem.uncertain)].head(6)
    counts = np.array([5, 0, 2, 1, 0, 7])[: len(rows)]
    copies, weighted = rows.to_numpy().repeat(counts, axis=0), rows.assign(n=counts)
    expected = ucbopt.solve(problem, copies, "saa")
    result = ucbopt.solve(problem, weighted, "saa", weights="n")
    assert (result.objective, result.guarantee) == (pytest.approx(expected.objective), "none")
    seen = ucbopt.evaluate(problem, weighted, result, weights="n")
    assert (len(seen.table), seen.objective) == (len(rows), pytest.approx(expected.objective))
    assert np.allclose(seen.summary, ucbopt.evaluate(problem, copies, result).summary)


def test_a_row_without_weight_need_not_be_feasible():
    rows = pd.DataFrame({"pumped": [10, 5], "drawn": [10, 6], "p": [1, 0]})
    result = ucbopt.solve(STAGES / "linked_quantities.yaml", rows, "saa", weights="p")
    assert result.objective == pytest.approx(30)


def test_weights_stay_with_their_rows():
    rows = pd.DataFrame(
        {
            "site": ["b", "a", "a", "a", "a", "a"],
            "d": [9, np.nan, 8, 2, 7, 6],
            "p": [50, 50, 1, 3, np.nan, 50],
        }
    )
    options = {"where": "site=a", "drop_missing": True, "skip_rows": 6, "weights": "p"}
    result = ucbopt.solve(ITEM, rows, "saa", seed=5, **options)
    assert (result.decision, result.objective) == ({"x": 2}, pytest.approx(-4))
    table = ucbopt.evaluate(ITEM, rows, {"x": 2}, **options).table
    assert dict(zip(table["d"], table["weight"], strict=True)) == {8: 0.25, 2: 0.75}


@pytest.mark.parametrize(
    ("weights", "notes"),
    [
        (("0,7", "0,2", "0,1"), 0),
        ((7, 2, 1), 1),
        ((3.5, 1, 0.5), 1),
        (("70.5%", "19.5%", "10%"), 1),
        (("70%", "19%", "10%"), 1),
        ((0.67, 0.17, 0.17), 1),
    ],
)
def test_weights_are_scaled_openly(party, weights, notes):
    result = party(*weights)
    assert result.objective == pytest.approx(120)
    assert (len(result.notes), result.warnings) == (notes, ())


def test_where_may_choose_a_part_of_the_scenarios(party):
    assert party(0.7, 0.2, 0.1, where="scenario!=fine").objective == pytest.approx(120)


@pytest.mark.parametrize(
    ("weights", "options", "reason"),
    [
        ((0.7, -0.2, 0.5), {}, "line 3: '-0.2' .* is no weight"),
        ((0.7, "some", 0.1), {}, "line 3: 'some' .* is no weight"),
        ((0.7, "", 0.1), {}, "line 3: .* has no weight"),
        ((0, 0, 0), {}, "sum to 0"),
        ((0.4, 0.2, 0.1), {}, "sum to 0.7, so"),
        ((0.7, 0.1, 0.1), {}, "sum to 0.9, so"),
        ((0.7, 0.5, 0.3), {}, "sum to 1.5, so"),
        (("40%", "20%", "10%"), {}, "sum to 70, so"),
        ((40, 20, 10), {"heading": "probability"}, "sum to 70, so"),
        (("70%", 0.2, 0.1), {}, "line 2: .* percent sign"),
        ((7, 2, 1), {"weights": "guests"}, "an uncertain quantity"),
        ((7, 2, 1), {"weights": "q"}, "no column 'q'.* Correct --weights"),
        ((7, 2, 1), {"per": "day"}, "one row for each scenario"),
        ((7, 2, 1), {"method": "ucb"}, "--weights .* ucb needs"),
        ((7, 2, 1), {"method": "saa-t"}, "--weights .* saa-t needs"),
    ],
)
def test_refusals(party, weights, options, reason):
    with pytest.raises(InputError, match=reason):
        party(*weights, **options)


@pytest.mark.parametrize("command", ["solve", "certify", "evaluate", "plan", "backtest", "check"])
def test_each_command_takes_or_refuses_weights_and_refuses_without(command, cli, tmp_path):
    days = pd.date_range("2025-01-01", periods=200)
    guests = np.random.default_rng(0).integers(0, 100, len(days))
    chances = np.tile([0.004, 0.006], 100)
    pd.DataFrame({"date": days, "guests": guests, "prob": chances}).to_csv(tmp_path / "d.csv")
    (tmp_path / "x.yaml").write_text("hire: 20")
    words = [command, PARTY, tmp_path / "d.csv"]
    if command in ("certify", "evaluate"):
        words += ["--decision", tmp_path / "x.yaml"]
    if command in ("solve", "backtest"):
        words += ["--method", "saa"]
    status, _, remarks = cli(*words)
    assert status == 2
    assert "--weights 'prob'" in remarks
    assert cli(*words, "--ignore", "prob")[0] == 0
    status, _, remarks = cli(*words, "--weights", "prob")
    assert status == (0 if command in ("solve", "evaluate", "check") else 2)
    assert "seems to" not in remarks


@pytest.mark.parametrize(
    ("heading", "values", "is_refused"),
    [
        ("Probability (%)", (70, 20, 10), True),
        ("scenario_prob", (7, 2, 1), True),
        ("weight", (0.33, 0.33, 0.35), True),
        ("weight", (70, 20, 10), True),
        ("z", ("0,7", "0,2", "0,1"), True),
        ("z", ("70%", "20%", "10%"), True),
        ("Frequency", (5, 5, 2), True),
        ("number of days", (12, 30, 4), True),
        ("frequency", (49.9, 50.1, 50), False),
        ("frequency", (1, 1, 1), False),
        ("weight", (12.5, 80, 6.5), False),
        ("rain_probability", (0.9, 0.2, 0.4), False),
        ("holiday", (0, 1, 0), False),
        ("staff", (70, 20, 10), False),
        ("change", (0.9, -0.2, 0.3), False),
        ("chance", ("low", "high", "low"), False),
    ],
)
def test_what_looks_like_probabilities(party, heading, values, is_refused):
    if is_refused:
        with pytest.raises(InputError, match=r"--weights.*--ignore"):
            party(*values, heading=heading, weights=None)
    ignore = [heading] if is_refused else None
    assert party(*values, heading=heading, weights=None, ignore=ignore).n_samples == 3


def test_a_study_draws_rows_by_their_weights():
    params = {"name": "party", "seed": 1, "reading": '{"weights": "probability"}'}
    spec = ucbopt.load_problem(PARTY).compiled.spec
    population = load_population(spec, STAGES / "scenario_chances.csv", params)
    _, counts = np.unique(population.draw(20_000, Stream.TRAINING), return_counts=True)
    assert counts / 20_000 == pytest.approx([0.7, 0.2, 0.1], abs=0.01)
