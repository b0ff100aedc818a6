"""The study's stages, without Snakemake."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy import stats

import ucbopt
from ucbopt import InputError, lp
from ucbopt.engines.maxima.engine import MaximaEngine
from ucbopt.methods.interface import Options
from ucbopt.sampling import tiles
from ucbopt.sampling.distributions import Truncated
from ucbopt.study.audit import audit_solution
from ucbopt.study.claims import paper_claims, tight_claims
from ucbopt.study.claims_page import claims_page
from ucbopt.study.csv_files import read_csv, write_csv
from ucbopt.study.evaluation import evaluate_batch, true_costs
from ucbopt.study.evidence import Results, overall
from ucbopt.study.optimum import estimate_optimum
from ucbopt.study.population import Population, Stream
from ucbopt.study.sampling import draw_batch
from ucbopt.study.solving import solve_batch
from ucbopt.study.summary import summarize
from ucbopt.study.tables import gathered
from ucbopt.study.verify import Run, verify

from helpers import ROOT, draw, feasible_grid, one_item, problem, random_spec, seeds, true_cost

SCOPE = yaml.safe_load((ROOT / "workflow" / "claims.yaml").read_text())
FARM = Population(problem("farm"), "farm", 7)


def quantity(lower, upper, **distribution):
    uncertain = {"d": {"min": lower, "max": upper, "distribution": distribution}}
    return ucbopt.Problem.from_dict(one_item(uncertain=uncertain)).quantities[0]


@pytest.mark.parametrize(
    ("name", "parameters", "lower", "upper"),
    [
        ("gamma", {"a": 3, "scale": 40}, 0, 120),
        ("norm", {"loc": 200, "scale": 60}, 150, 400),
        ("norm", {}, 9, 10),
        ("norm", {"loc": 3}, -1e5, 1e5),
        ("norm", {}, 0.5, 2),
        ("gamma", {"a": 1.01, "loc": 2}, -5, 9),
        ("gamma", {"a": 0.3}, 0, 2),
        ("beta", {"a": 1.2, "b": 4, "loc": 1, "scale": 8}, 0, 20),
        ("beta", {"a": 0.5, "b": 3, "loc": 1, "scale": 8}, 0, 5),
        ("expon", {"scale": 2}, 1, 3),
        ("uniform", {"loc": 2, "scale": 5}, 0, 4),
        ("lognorm", {"s": 1, "scale": 3}, 1, 9),
    ],
)
def test_distributions_are_conditioned_on_the_range(name, parameters, lower, upper):
    values = Truncated(quantity(lower, upper, name=name, **parameters)).draw(
        np.random.default_rng(0), 50_000
    )
    beyond = getattr(stats, name)(**parameters).sf
    assert (
        stats.kstest(
            (beyond(values) - beyond(upper)) / (beyond(lower) - beyond(upper)), "uniform"
        ).pvalue
        > 0.001
    )


@pytest.mark.parametrize("columns", [3, 512])
def test_tiles_are_exact_however_coarse(columns, monkeypatch):
    monkeypatch.setattr(tiles, "_COLUMNS", columns)
    monkeypatch.setattr(tiles, "_TILES", 8 * columns)
    sampler = tiles.Tiles(stats.gamma(1.5).logpdf, 0.5, 0, 5)
    shares = stats.gamma(1.5).cdf(sampler.draw(np.random.default_rng(0), 2_000_000))
    counts, _ = np.histogram(shares / stats.gamma(1.5).cdf(5), 2000, (0, 1))
    assert counts.sum() == 2_000_000
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        ({"name": "normal"}, "Did you mean 'norm'"),
        ({"name": "poisson", "mu": 1}, "not a continuous"),
        ({"name": "gamma", "shape": 1}, "parameters of gamma are a,"),
        ({"name": "norm", "scale": -1}, "outside what norm allows"),
        ({"name": "uniform", "loc": 50}, "no probability"),
    ],
)
def test_bad_distributions_are_refused(distribution, message):
    with pytest.raises(InputError, match=message):
        Truncated(quantity(0, 10, **distribution))


def test_every_replication_has_its_own_stream():
    draws = [
        population.draw(1, *key)[0, 0]
        for population in (FARM, replace(FARM, seed=8), replace(FARM, name="other"))
        for key in [
            (Stream.TRAINING, 10, 0),
            (Stream.TRAINING, 10, 1),
            (Stream.TRAINING, 11, 0),
            (Stream.EVALUATION, 10, 0),
            (Stream.OPTIMUM,),
        ]
    ]
    assert len(set(draws)) == len(draws)
    batch, alone = (
        gathered("sample", draw_batch(FARM, 10, each)) for each in (range(5), range(3, 4))
    )
    assert (batch[3] == alone[0]).all()


@pytest.mark.parametrize(("name", "exact"), [("newsvendor", -160.17205), ("farm", -116_899.621)])
def test_the_optimum_agrees_with_integration(name, exact):
    found = estimate_optimum(Population(problem(name), name, 1), 200_000, "highs")
    assert abs(found["value"][0] - exact) < 4 * found["se"][0] < 0.01 * abs(exact)


@pytest.mark.parametrize("seed", seeds(30))
def test_true_costs_are_plain_means(seed):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, monotone=False)
    x, points = feasible_grid(spec, 4), draw(spec, rng, 50)
    found = true_costs(ucbopt.Problem.from_dict(spec), x, points)
    assert found == pytest.approx(true_cost(spec, x, points).mean(axis=1))


@pytest.mark.parametrize(
    "demands", [[4], [4, 4, 4], [0, 10], [3, 3 + 1e-9, 3 + 2e-9, 10], np.arange(11), [0, 1e-310]]
)
def test_true_costs_where_samples_and_kinks_crowd(demands):
    x, points = np.array([[0, 3, 3 + 1.5e-9, 3.0001, 4, 10]]).T, np.array([demands], float).T
    found = true_costs(ucbopt.Problem.from_dict(one_item()), x, points)
    assert found == pytest.approx(true_cost(one_item(), x, points).mean(axis=1), rel=1e-13)


def test_all_methods_are_scored_on_the_same_samples():
    solved = solve_batch(
        FARM.problem, "farm", draw_batch(FARM, 10, range(2)), "robust", [0.5], Options("highs")
    )
    table = evaluate_batch(
        FARM, 10, 20_000, {"a": solved, "b": solved}, estimate_optimum(FARM, 100, "highs")
    )
    assert (table["cost.a"] == table["cost.b"]).all()
    assert table["cost.a"][0] != table["cost.a"][1]
    assert table["cost.a"] == pytest.approx(-113_517.85, abs=500)


def test_a_failed_solve_names_the_problem_the_method_and_the_replication(monkeypatch):
    batch, real = draw_batch(FARM, 10, range(20, 30)), MaximaEngine.fit

    def failing(cost, samples, solver, **options):
        if batch["sample.wheat_need"][65] in samples:
            raise lp.NotOptimalError("HiGHS", lp.Status.INFEASIBLE)
        return real(cost, samples, solver)

    monkeypatch.setattr(MaximaEngine, "fit", failing)
    with pytest.raises(
        ucbopt.SolveError, match=r"'farm', method saa, N = 10, replication 26: .*infeasible"
    ):
        solve_batch(FARM.problem, "farm", batch, "saa", [0.5], Options("highs"))


@pytest.mark.parametrize("column", ["bound", "decision.wheat"])
@pytest.mark.parametrize("method", ["ucb", "droa", "saa"])
def test_the_audit_notices_a_small_error(method, column):
    batch = draw_batch(FARM, 10, range(4, 6))
    solved = solve_batch(FARM.problem, "farm", batch, method, [0.2, 0.5], Options("highs"))
    assert audit_solution(FARM.problem, method, batch, solved, 5, 0, "highs")["verdict"] == "agrees"
    solved[column][2] *= 1.00001
    assert (
        audit_solution(FARM.problem, method, batch, solved, 5, 0, "highs")["verdict"] == "differs"
    )


def made_up(changes=(), noise=1.0, name="farm", count=400):
    """Results in which every claim holds, unless `changes` moves some (column, N) elsewhere."""
    means = {
        "ucb": (9050, 9010),
        "droa": (9060, 9020),
        "drob": (9070, 9030),
        "droc": (9070, 9030),
        "saa": (9000, 9005),
        "ucb-tight": (9012, 9005),
    }
    rng, summary, comparisons = np.random.default_rng(0), [], []
    for size in (10, 100):
        table = {
            "replication": np.arange(count),
            "confidence": np.full(count, 0.95),
            "cost.optimum": np.full(count, 9000.0),
        }
        for method, pair in means.items():
            for column, mean in zip((f"bound.{method}", f"cost.{method}"), pair, strict=True):
                jitter = rng.normal(0, noise, count)
                table[column] = dict(changes).get((column, size), mean) + jitter - jitter.mean()
        own, paired = summarize(name, 1, size, list(means), [table])
        summary, comparisons = summary + own, comparisons + paired
    return Results(summary, comparisons, [{"problem": name, "value": 9000.0, "se": 0.1}])


def verdicts(results):
    claims = paper_claims(results, SCOPE["constant_cost"]) + tight_claims(
        results, SCOPE["tight_targets"]
    )
    return [overall(claim.cells) for claim in claims]


@pytest.mark.parametrize(
    ("claim", "column", "fails_at", "undecided_at"),
    [
        (0, "bound.ucb", 9061, 9060),
        (1, "cost.ucb", 9021, 9020),
        (2, "cost.saa", 9011, 9010),
        (3, "cost.drob", 9031, None),
        (4, "bound.droa", 9020, 9022.35),
        (5, "bound.ucb-tight", 9030, 9027.5),
        (6, "cost.ucb-tight", 9011, 9010),
        (7, "cost.ucb-tight", 9007.5, 9006.5),
    ],
)
def test_each_claim_can_hold_fail_or_stay_undecided(claim, column, fails_at, undecided_at):
    assert verdicts(made_up())[claim] == "holds"
    assert verdicts(made_up({(column, 100): fails_at}))[claim] == "fails"
    unsure = made_up({(column, 100): undecided_at}) if undecided_at else made_up(noise=300)
    assert verdicts(unsure)[claim] == "undecided"


def test_the_claims_page_shows_verdicts_and_keeps_names_as_text():
    page = claims_page(made_up({("bound.ucb", 10): 9099}, name="<b>|$x$"), SCOPE)
    assert "## Claim 1: fails" in page
    assert "## Claim 4: undecided" in page
    assert "this study does not test them: 4, T1, T2, T3." in page
    assert "<b>" not in page
    assert "&#60;b&#62;&#124;&#36;x&#36;" in page


def test_the_summary_of_batches_is_that_of_all_replications():
    bound, cost = np.random.default_rng(0).normal(1e6, 1, (2, 30))
    whole = {
        "replication": np.arange(30),
        "confidence": np.full(30, 0.5),
        "bound.m": bound,
        "cost.m": cost,
        "cost.optimum": bound,
    }
    batches = [
        {name: values[part] for name, values in whole.items()} for part in (slice(7), slice(7, 30))
    ]
    [row], [regret] = summarize("p", -1, 10, ["m"], batches)
    assert (row["mean_bound"], row["se_cost"]) == pytest.approx(
        (bound.mean(), stats.sem(cost)), rel=1e-10
    )
    assert row["coverage"] == pytest.approx((cost >= bound).mean())
    assert (regret["mean_excess"], regret["se_excess"]) == pytest.approx(
        ((bound - cost).mean(), stats.sem(bound - cost))
    )


@pytest.mark.parametrize("name", ["=1+1", "@x", "-a", "'quoted"])
def test_names_in_csv_files_are_not_formulas(name, tmp_path):
    write_csv(tmp_path / "t.csv", ["problem", "value"], [{"problem": name, "value": -1.5}])
    assert (tmp_path / "t.csv").read_text() == f"problem,value\n'{name},-1.5\n"
    assert read_csv(tmp_path / "t.csv") == [{"problem": name, "value": -1.5}]


@pytest.mark.parametrize(
    ("seed_change", "shift", "passes"),
    [(0, 0, True), (0, 0.02, False), (1, 3, True), (1, 12, False), (1, float("nan"), False)],
)
def test_verify(seed_change, shift, passes):
    reference, run = (Run.read(ROOT / "results" / "reference") for _ in range(2))
    run.config["seed"] += seed_change
    row = run.summary["farm", 100, "ucb", 0.95]
    row["mean_bound"] += shift * row["se_bound"]
    passed, report = verify(run, reference)
    assert passed == passes
    assert report.startswith("verify: PASS" if passes else "verify: FAIL")


def test_verify_fails_on_a_missing_row():
    reference, run = (Run.read(ROOT / "results" / "reference") for _ in range(2))
    run.summary.popitem()
    assert not verify(run, reference)[0]


@pytest.mark.parametrize("study", ["", "tight"])
def test_the_committed_results_agree_with_independent_figures(study):
    """Mean UCB at 0.95 and its standard error, from another implementation with other seeds."""
    run = Run.read(ROOT / "results" / "reference" / study)
    expected = {
        ("newsvendor", 10): (0, 0),
        ("newsvendor", 100): (-28.2, 0.2),
        ("newsvendor", 1000): (-111.7, 0.2),
        ("farm", 10): (-31_739, 125),
        ("farm", 100): (-89_014, 72),
        ("farm", 1000): (-108_072, 24),
    }
    for (name, size), (mean, se) in expected.items():
        row = run.summary[name, size, "ucb", 0.95]
        assert abs(row["mean_bound"] - mean) <= 3 * np.hypot(se, row["se_bound"])
    assert run.config["replications"] == 1000


@pytest.mark.parametrize(("study", "method"), [("", "ucb"), ("", "droa"), ("tight", "ucb-tight")])
def test_the_committed_results_come_from_this_code(study, method):
    run = Run.read(ROOT / "results" / "reference" / study)
    batch = draw_batch(replace(FARM, seed=run.config["seed"]), 10, range(1000))
    bounds = solve_batch(FARM.problem, "farm", batch, method, [0.3], Options("highs"))["bound"]
    assert bounds.mean() == pytest.approx(
        run.summary["farm", 10, method, 0.3]["mean_bound"], rel=1e-6
    )
