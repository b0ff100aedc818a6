"""Rows that look dependent get a decision, and no claim that needs independent ones."""

import numpy as np
import pandas as pd
import pytest

import ucbopt

from helpers import one_item

DRIFT = np.linspace(9, 2, 150) + np.random.default_rng(0).uniform(-1, 1, 150)
STALL = ucbopt.Problem.from_dict(one_item())
SERVED = ucbopt.Problem.from_dict(
    one_item(minimize="x", service={"met": {"level": 0.8, "constraints": ["x >= d"]}})
)


@pytest.mark.parametrize(
    "run",
    [
        lambda **more: ucbopt.solve(STALL, DRIFT, gap=True, **more),
        lambda **more: ucbopt.solve(STALL, DRIFT, "ucb-merged", **more),
        lambda **more: ucbopt.solve(STALL, DRIFT, "saa-t", **more),
        lambda **more: ucbopt.solve(STALL, DRIFT, "drob", **more),
        lambda **more: ucbopt.solve(SERVED, DRIFT, **more),
        lambda **more: ucbopt.certify(STALL, DRIFT, {"x": 5}, gap=True, **more),
        lambda **more: ucbopt.certify(SERVED, DRIFT, {"x": 9.9}, **more),
    ],
)
def test_a_drift_leaves_only_the_decision(run):
    result = run()
    claims = [result.bound, result.gap_bound, result.optimum_bound, *result.service.values()]
    assert (result.guarantee, result.withheld, set(claims)) == ("none", "dependent", {None})
    text = " ".join(str(result).split())
    assert "confidence" not in text
    assert all(words in text for words in ("'d' has a trend", "ucbopt plan", "--independent"))

    vouched = run(independent=True, seed=0)
    assert (vouched.decision, vouched.withheld) == (result.decision, None)
    assert vouched.bound is not None
    assert run(independent=True).seed != 0


def test_a_worst_case_stays_and_its_gap_goes():
    assert not ucbopt.solve(STALL, DRIFT, "robust").warnings
    result = ucbopt.solve(STALL, DRIFT, "robust", gap=True)
    assert (result.guarantee, result.bound, result.gap_bound) == ("worst-case", 0, None)
    assert "Nothing more is promised" in str(result)


def test_the_plot_of_a_withheld_bound_says_so(cli, tmp_path):
    (tmp_path / "p.json").write_text(str(one_item()))
    (tmp_path / "d.csv").write_text("\n".join(["d", *map(str, DRIFT)]))
    status, output, _ = cli(
        "solve", tmp_path / "p.json", tmp_path / "d.csv", "--plot", tmp_path / "bound.svg"
    )
    assert (status, "Nothing is promised" in output) == (0, True)
    assert "Nothing is promised" in (tmp_path / "bound.svg").read_text()


def test_a_steady_fall_is_not_taken_for_sorting_where_the_dates_are_ambiguous():
    months = [f"01/{month:02}/{year}" for year in (2023, 2024) for month in range(1, 13)]
    table = pd.DataFrame({"date": months, "d": np.linspace(9, 2, 24)})
    assert ucbopt.solve(STALL, table).withheld == "dependent"
