"""The command line and the Python interface."""

import json
import os
import pty
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ucbopt
from ucbopt.display.results import result_text
from ucbopt.methods import METHODS

from helpers import BAKERY, DATA, ROOT, SALES, decision, one_item, problem, problem_file, samples

NEWSVENDOR, SAMPLES = problem_file("newsvendor"), DATA / "reference" / "samples"
COMMAND = [sys.executable, "-m", "ucbopt"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT / "src")}


@pytest.mark.parametrize("method", METHODS)
def test_json_matches_the_python_result(method, cli):
    radius = {"radius": 2.0} if method == "wasserstein" else {}
    status, output, _ = cli(
        "solve", BAKERY, SALES, "--json", "--method", method, *["--radius", 2] * len(radius)
    )
    printed = json.loads(output)
    result = ucbopt.solve(ucbopt.load_problem(BAKERY), pd.read_csv(SALES), method=method, **radius)
    assert status == 0
    assert printed == result.to_dict()
    assert (printed["method"], printed["confidence"], printed["n_samples"]) == (method, 0.95, 365)
    unbounded = ("saa", "wasserstein", "wasserstein-cv")
    assert (result.bound is None) == (method in unbounded)
    guarantees = dict.fromkeys(unbounded, "none") | {"robust": "worst-case", "saa-t": "asymptotic"}
    assert result.guarantee == guarantees.get(method, "finite-sample")
    assert (
        "Nothing is promised"
        in cli("solve", BAKERY, SALES, "--method", method, *["--radius", 2] * len(radius))[1]
    ) == (method in unbounded)


def test_the_printed_bound_is_rounded_to_the_safe_side(cli):
    output = cli(
        "solve", NEWSVENDOR, SAMPLES / "newsvendor_10_0.csv", "--confidence", 0.2, "--no-shuffle"
    )[1]
    assert "With 20% confidence, the expected cost of this decision is at most -44.03853," in output


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("method", ["saa", "ucb-saa"])
def test_a_decision_beside_a_third_has_no_solver_noise(method, solver):
    """The oven is full: 111 + 3 * 79/3 = 190."""
    result = ucbopt.solve(BAKERY, SALES, method, solver=solver)
    assert result.decision == {"bake_loaves": 111, "bake_cakes": 79 / 3}


@pytest.mark.parametrize("demand", [1003968254, 30000000001])
def test_a_large_integer_is_not_taken_for_noise(demand):
    """One is next to 253e10/2520, and the other to a short decimal."""
    spec = one_item(
        decisions={"x": {"min": 0, "max": 5e10, "integer": True}},
        uncertain={"d": {"min": 0, "max": 5e10}},
        minimize="x + 3*max(d - x, 0)",
    )
    assert ucbopt.solve(ucbopt.Problem.from_dict(spec), [demand], "saa").decision == {"x": demand}


def test_a_printed_profit_is_rounded_down_and_a_decision_keeps_its_digits():
    spec = one_item(
        decisions={"x": {"min": 0, "max": 1700000000.5}}, minimize=None, maximize="x - 1.7e9"
    )
    text = " ".join(
        result_text(ucbopt.solve(ucbopt.Problem.from_dict(spec), [1], "robust")).split()
    )
    assert "x 1700000000.5 " in text
    spec = one_item(minimize=None, maximize="x/15")
    assert "at least 0.6666666 " in result_text(
        ucbopt.solve(ucbopt.Problem.from_dict(spec), [1], "robust")
    )


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_decision_at_an_observation_is_that_observation(solver):
    for seed in range(10):
        rows = np.random.default_rng(seed).integers(0, [200, 30], (41, 2)) // [2, 1]
        found = decision(ucbopt.solve(BAKERY, rows, "saa", solver=solver))
        assert found.tolist() == np.sort(rows, axis=0)[[25, 24], [0, 1]].tolist()


def test_the_fallback_is_reported(cli):
    output = " ".join(cli("solve", NEWSVENDOR, SAMPLES / "newsvendor_10_0.csv")[1].split())
    assert "robust fallback was taken" in output
    assert "More data or a narrower range would help" in output


def test_rows_are_shuffled_with_a_fixed_seed():
    data = np.roll(np.sort(samples("newsvendor_1000_0.csv"), axis=0), 1, axis=0)  # nearly sorted

    def stock(**options):
        return ucbopt.solve(problem("newsvendor"), data, **options).decision["stock_2"]

    assert stock() == stock(seed=0) != stock(seed=1)
    # The lower half alone would call for far less than the optimum of 52.
    assert stock(shuffle=False) < 40 < stock()


@pytest.mark.parametrize(
    ("words", "fragment"),
    [
        (["--confidence", "95"], "between 0 and 1"),
        (["--confidence", "nan"], "between 0 and 1"),
        (["--method", "ucb_tight"], "Did you mean 'ucb-tight'"),
        (["--method", "wasserstein"], "--radius"),
        (["--method", "wasserstein", "--radius", "-1"], "from 0 up"),
        (["--radius", "1"], "only to the method wasserstein"),
        (["--folds", "2"], "only to ucb-tight, ucb-hedged"),
        (["--method", "ucb-tight", "--folds", "9"], "from 1 to 8"),
        (["--seed", "-1"], "seed"),
        (["--sheet", "A"], "only to a workbook"),
        (["--plot", "bound.bmp"], "png, pdf, svg"),
        (["--plot", "no/such/folder/bound.png"], "folder"),
        (["--method", "saa", "--plot", "bound.png"], "gives none"),
    ],
)
def test_bad_options_exit_with_2(words, fragment, cli):
    status, output, message = cli("solve", BAKERY, SALES, *words)
    assert (status, output) == (2, "")
    assert fragment in message


def test_a_method_that_does_not_apply_names_those_that_do():
    with pytest.raises(ucbopt.InputError, match=r"droc does not apply.*3 rows.*These do: ucb,"):
        ucbopt.solve(BAKERY, [[1, 2], [3, 4]], "droc")
    kinks = " + ".join(f"abs(x - d + {k}/1000)" for k in range(4))
    small_box = one_item(uncertain={"d": {"min": -10, "max": 10}}, minimize=kinks)
    from ucbopt.methods.droc import solve_lcx

    with pytest.raises(ucbopt.InputError, match="J pieces"):
        solve_lcx(
            ucbopt.Problem.from_dict(small_box).compiled.engine, np.zeros((5, 1)), 0.1, "highs"
        )


def test_droa_claims_no_guarantee_in_three_dimensions():
    result = ucbopt.solve(problem("farm_yields"), samples("farm_yields.csv"), "droa")
    assert result.guarantee == "none"
    assert "number of uncertain quantities" in result.notes[0]


def test_check(cli):
    status, output, _ = cli("check", problem_file("restaurant"))
    assert status == 0
    assert "J = 128" in output
    assert "no: the cost may rise and fall" in output
    assert "Data: 365 rows" in cli("check", BAKERY, SALES)[1]
    assert cli("check", problem_file("farm"), SALES)[0] == 2


def test_the_plot_shows_a_users_name_as_text(tmp_path, cli):
    (tmp_path / "p.yaml").write_text(BAKERY.read_text().replace("bakery", r"'$\bad{$ <b>'"))
    status, output, _ = cli("solve", tmp_path / "p.yaml", SALES, "--plot", tmp_path / "b.svg")
    assert (status, output) == cli("solve", tmp_path / "p.yaml", SALES)[:2]
    assert r"$\bad{$ &lt;b&gt;, 365 rows" in (tmp_path / "b.svg").read_text()


def test_standard_input_and_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    done = subprocess.run(
        [*COMMAND, "solve", BAKERY, "-", "--json"],
        input=SALES.read_bytes(),
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=ENVIRONMENT | {"TERM": "xterm"},
    )
    assert json.loads(done.stdout)["bound"] == ucbopt.solve(BAKERY, SALES).bound
    assert b"reading the problem" in os.read(ours, 10_000)


def test_help_and_the_library_import_little():
    script = (
        "import sys, ucbopt.cli.main; assert 'numpy' not in sys.modules;"
        f"ucbopt.solve({str(BAKERY)!r}, {str(SALES)!r}, 'ucb-tight');"
        "assert not {'snakemake', 'pandas', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], env=ENVIRONMENT).returncode == 0


def test_ucb_betting_follows_its_recipe():
    """Five blocks of two rows, each with its own SAA decision, bounded on the other nine."""
    newsvendor = ucbopt.Problem.from_dict(one_item())
    data = np.array([6, 7, 8, 5, 9, 6.5, 7, 7.5, 8, 6, 5.5])
    decisions, bounds = [], []
    for k in range(5):
        x = data[2 * k : 2 * k + 2].max()  # the critical ratio is 2/3
        held_out = np.delete(data, [2 * k, 2 * k + 1])
        found = ucbopt.certify(newsvendor, held_out, {"x": x}, "betting", 0.96, shuffle=False)
        bounds.append(found.bound)
        decisions.append(x)
    result = ucbopt.solve(newsvendor, data, "ucb-betting", 0.8, shuffle=False)
    assert (result.decision["x"], result.bound) == pytest.approx(
        (np.mean(decisions), np.mean(bounds))
    )
    assert (result.folds, result.fallback) == (5, False)
    assert ucbopt.solve(newsvendor, data[:3], "ucb-betting").folds == 3


def test_integer_decisions_take_one_fold():
    data = np.random.default_rng(0).integers(15, 45, (200, 2))
    result = ucbopt.solve(problem("grill"), data, "ucb-tight", folds=3)
    assert result.folds == 1
    assert "integer" in result.notes[0]
    assert all(type(value) is int and value > 0 for value in result.decision.values())
    assert decision(result) @ [2, 3] <= 121


def test_saa_t_is_students_bound_on_the_second_half():
    data = np.array([2, 4, 9, 3, 1, 6, 8, 5, 2.0])
    result = ucbopt.solve(ucbopt.Problem.from_dict(one_item()), data, "saa-t", 0.9, shuffle=False)
    costs = 4 - 3 * np.minimum(4, data[4:])
    assert result.decision == {"x": 4}
    assert result.bound == pytest.approx(
        stats.ttest_1samp(costs, 0, alternative="less").confidence_interval(0.9).high
    )


def test_wasserstein_cv_takes_the_radius_that_does_best_on_held_out_rows():
    newsvendor = ucbopt.Problem.from_dict(one_item(minimize="2*x - 3*min(x, d)"))
    data, radii = np.array([0.1, 0.2, 9, 8, 7]), np.logspace(-3, 1, 13)

    def held_out_cost(radius):
        fits = (
            ucbopt.solve(newsvendor, np.delete(data, k), "wasserstein", radius=radius)
            for k in range(5)
        )
        x = np.array([fit.decision["x"] for fit in fits])
        return round((2 * x - 3 * np.minimum(x, data)).sum(), 9)

    result = ucbopt.solve(newsvendor, data, "wasserstein-cv")
    assert result.radius == pytest.approx(min(radii, key=held_out_cost))
    assert result.radius > radii[0]


def test_certify_gives_known_bounds_for_a_profit():
    seller = ucbopt.Problem.from_dict(one_item(minimize=None, maximize="min(x, d)"))
    data = [10] * 7 + [0] * 3
    assert ucbopt.certify(seller, data, {"x": 1}).bound == pytest.approx(1 - 0.6066242161)
    assert ucbopt.certify(seller, data, {"x": 1}, "hoeffding").bound == pytest.approx(
        0.7 - np.sqrt(np.log(20) / 20)
    )
    assert 0 < ucbopt.certify(seller, data, {"x": 1}, "betting").bound < 0.7


def test_certify_reads_the_output_of_solve(tmp_path, cli):
    (tmp_path / "d.json").write_text(
        cli("solve", NEWSVENDOR, SAMPLES / "newsvendor_100_0.csv", "--json")[1]
    )
    status, output, _ = cli(
        "certify",
        NEWSVENDOR,
        SAMPLES / "newsvendor_100_1.csv",
        "--decision",
        tmp_path / "d.json",
        "--json",
    )
    assert status == 0
    assert (
        json.loads(output)["decision"] == json.loads((tmp_path / "d.json").read_text())["decision"]
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {"prepare_chicken": 50, "prepare_lamb": 8},
            r"2\*prepare_chicken \+ 3\*prepare_lamb <= 121.*by 3",
        ),
        ({"prepare_chicken": -1, "prepare_lamb": 8}, "below its min"),
        ({"prepare_chicken": 1.5, "prepare_lamb": 8}, "integer"),
        ({"prepare_chicken": 1}, "no value is given for prepare_lamb"),
        ({"prepare_chicken": 1, "prepare_lam": 1}, "Did you mean 'prepare_lamb'"),
        ({"prepare_chicken": float("nan"), "prepare_lamb": 1}, "expected a number"),
    ],
)
def test_certify_refuses_a_bad_decision(values, message):
    with pytest.raises(ucbopt.InputError, match=message):
        ucbopt.certify(problem("grill"), [[1, 2]], values)
