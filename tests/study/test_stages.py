"""The stages that draw, solve, score and audit, without Snakemake."""

from dataclasses import replace

import numpy as np
import pytest

import ucbopt
from ucbopt.engines import lp
from ucbopt.engines.interface import Search
from ucbopt.engines.maxima.engine import MaximaEngine
from ucbopt.methods import METHODS
from ucbopt.study.population import Population, Stream
from ucbopt.study.simulation.audit import audit_solution
from ucbopt.study.simulation.evaluation import evaluate_batch, true_costs
from ucbopt.study.simulation.optimum import estimate_optimum
from ucbopt.study.simulation.sampling import draw_batch
from ucbopt.study.simulation.solving import solve_batch
from ucbopt.study.simulation.summary import summarize, summarize_optimum
from ucbopt.study.tables import gathered

from helpers import draw, feasible_grid, one_item, problem, random_spec, seeds, true_cost

FARM = problem("farm").compiled
NEEDS = Population(FARM.spec, "farm", 7)


def test_every_replication_has_its_own_stream():
    draws = [
        population.draw(1, *key)[0, 0]
        for population in (NEEDS, replace(NEEDS, seed=8), replace(NEEDS, name="other"))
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
        gathered("sample", draw_batch(NEEDS, 10, each)) for each in (range(5), range(3, 4))
    )
    assert (batch[3] == alone[0]).all()


@pytest.mark.parametrize(("name", "exact"), [("newsvendor", -160.17205), ("farm", -116_899.621)])
def test_the_optimum_agrees_with_integration(name, exact):
    compiled = problem(name).compiled
    population = Population(compiled.spec, name, 1)
    best = estimate_optimum(compiled, population, 200_000, "highs")
    batch = draw_batch(population, 10, range(40))
    solved = solve_batch(compiled, name, batch, METHODS["saa"], [0.5, 0.9], Search("highs"))
    costs = evaluate_batch(compiled, population, 10, 10_000, {"saa": solved}, best)
    found = summarize_optimum(name, summarize(name, 1, 10, ["saa"], [costs])[2], 10_000)
    assert abs(found["value"] - exact) < 4 * found["se"] < 0.01 * abs(exact)
    assert found["samples"] == 400_000
    fresh = [population.draw(10_000, Stream.EVALUATION, 10, number) for number in range(40)]
    on_all = true_costs(compiled, gathered("decision", best)[0], np.vstack(fresh))
    assert found["value"] == pytest.approx(on_all[0], rel=1e-9)


@pytest.mark.parametrize("seed", seeds(30))
def test_true_costs_are_plain_means(seed):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, monotone=False)
    x, points = feasible_grid(spec, 4), draw(spec, rng, 50)
    found = true_costs(ucbopt.Problem.from_dict(spec).compiled, x, points)
    assert found == pytest.approx(true_cost(spec, x, points).mean(axis=1))


@pytest.mark.parametrize(
    "demands", [[4], [4, 4, 4], [0, 10], [3, 3 + 1e-9, 3 + 2e-9, 10], np.arange(11), [0, 1e-310]]
)
def test_true_costs_where_samples_and_kinks_crowd(demands):
    x, points = np.array([[0, 3, 3 + 1.5e-9, 3.0001, 4, 10]]).T, np.array([demands], float).T
    found = true_costs(ucbopt.Problem.from_dict(one_item()).compiled, x, points)
    assert found == pytest.approx(true_cost(one_item(), x, points).mean(axis=1), rel=1e-13)


def test_all_methods_are_scored_on_the_same_samples():
    solved = solve_batch(
        FARM, "farm", draw_batch(NEEDS, 10, range(2)), METHODS["robust"], [0.5], Search("highs")
    )
    table = evaluate_batch(
        FARM,
        NEEDS,
        10,
        20_000,
        {"a": solved, "b": solved},
        estimate_optimum(FARM, NEEDS, 100, "highs"),
    )
    assert (table["cost.a"] == table["cost.b"]).all()
    assert table["cost.a"][0] != table["cost.a"][1]
    assert table["cost.a"] == pytest.approx(-113_517.85, abs=500)


def test_a_failed_solve_names_the_problem_the_method_and_the_replication(monkeypatch):
    batch, real = draw_batch(NEEDS, 10, range(20, 30)), MaximaEngine.fit

    def failing(cost, samples, solver, **options):
        if batch["sample.wheat_need"][65] in samples:
            raise lp.NotOptimalError("HiGHS", lp.Status.INFEASIBLE)
        return real(cost, samples, solver)

    monkeypatch.setattr(MaximaEngine, "fit", failing)
    with pytest.raises(
        ucbopt.SolveError, match=r"'farm', method saa, N = 10, replication 26: .*infeasible"
    ):
        solve_batch(FARM, "farm", batch, METHODS["saa"], [0.5], Search("highs"))


@pytest.mark.parametrize("column", ["bound", "decision.wheat"])
@pytest.mark.parametrize("method", ["ucb", "droa", "saa"])
def test_the_audit_notices_a_small_error(method, column):
    batch = draw_batch(NEEDS, 10, range(4, 6))
    solved = solve_batch(FARM, "farm", batch, METHODS[method], [0.2, 0.5], Search("highs"))
    assert audit_solution(FARM, method, batch, solved, 5, 0, "highs")["verdict"] == "agrees"
    solved[column][2] *= 1.00001
    assert audit_solution(FARM, method, batch, solved, 5, 0, "highs")["verdict"] == "differs"
