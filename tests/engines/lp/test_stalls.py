"""No solve goes on for ever: it is stopped after so many steps, and another way is tried."""

import numpy as np
import pulp
import pytest
from scipy.optimize import linprog

from ucbopt.engines import lp
from ucbopt.engines.linear import Pieces
from ucbopt.engines.lp import cbc, highs
from ucbopt.engines.lp.session import Session
from ucbopt.methods import drob, literal
from ucbopt.study.population import Population, Stream

from helpers import problem

MATRIX = np.random.default_rng(0).random((30, 30))
BACKENDS = {"cbc": cbc, "highs": highs}


def covering_lp():
    builder = lp.Builder()
    builder.rows((builder.columns(30, 1, 0), MATRIX), lower=1)
    return builder.build()


def allow_one_step(monkeypatch, *solvers):
    for solver in solvers:
        monkeypatch.setattr(BACKENDS[solver], "step_limit", lambda rows, columns: 1)


@pytest.mark.parametrize("solver", BACKENDS)
def test_the_other_solver_takes_over_from_one_that_stalls(solver, monkeypatch):
    allow_one_step(monkeypatch, solver)
    with pytest.raises(lp.NotOptimalError, match="stopped"):
        BACKENDS[solver].solve(covering_lp(), 1e-9, other_route=False)
    best = linprog(np.ones(30), -MATRIX, -np.ones(30))
    assert lp.solve(covering_lp(), solver).x[0] == pytest.approx(best.x, abs=1e-9)


@pytest.mark.parametrize("solver", BACKENDS)
def test_it_is_an_error_if_both_stall(solver, monkeypatch):
    allow_one_step(monkeypatch, *BACKENDS)
    with pytest.raises(lp.NotOptimalError, match=r"stopped .* the other solver found none") as stop:
        lp.solve(covering_lp(), solver)
    assert stop.value.status is lp.Status.STOPPED


def test_a_session_is_stopped_too(monkeypatch):
    session = Session()
    session.add_rows((session.add_columns(30, 1, 0), MATRIX), lower=1)
    allow_one_step(monkeypatch, "highs")
    with pytest.raises(lp.NotOptimalError, match="stopped"):
        session.solve()


def test_the_limit_does_not_cut_a_search_for_integers_short(monkeypatch):
    builder = lp.Builder()
    builder.rows((builder.columns(30, 1, 0, integer=True), MATRIX), lower=1)
    by_cbc = lp.solve(builder.build(), "cbc").x.sum()
    allow_one_step(monkeypatch, "highs")
    assert lp.solve(builder.build(), "highs").x.sum() == pytest.approx(by_cbc)


def test_a_stopped_solve_that_pulp_calls_optimal_is_not_taken(monkeypatch):
    stopped = pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible
    monkeypatch.setattr(pulp.COIN_CMD, "get_status", lambda self, file: stopped)
    with pytest.raises(lp.NotOptimalError, match="stopped"):
        cbc.solve(covering_lp(), 1e-9, other_route=False)


def test_highs_does_not_chase_rounding_errors(monkeypatch):
    """On these rows it would refine the LP for ties for minutes, from an error of 7e-9."""
    farm, real_run, steps = problem("farm"), highs.run, []

    def counted_run(instance, most_steps=None):
        instance.setOptionValue("time_limit", 30.0)  # so that a failure ends
        try:
            real_run(instance, most_steps)
        finally:
            assert instance.getModelStatus().name != "kTimeLimit"
            steps.append(instance.getInfo().simplex_iteration_count)

    cost = farm.compiled.engine.having(Pieces)
    rows = Population(farm.compiled.spec, "farm", 40961).draw(1000, Stream.TRAINING, 1000, 577)
    radius = float(drob.radius(cost, 1000, np.array(0.2)))
    monkeypatch.setattr(highs, "run", counted_run)
    found = literal.wasserstein(cost, cost.units.compiled_rows(rows), radius, "highs")
    # The ball holds every distribution, so this is the robust plan, for needs of 400 and 480.
    assert found.x * cost.units.decisions == pytest.approx([160, 40, 300])
    assert found.value * cost.units.money == pytest.approx(-29_200)
    assert sum(steps) < 5_000
