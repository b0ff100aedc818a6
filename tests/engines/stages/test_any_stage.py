"""Integer recourse and random coefficients on small random problems, held against enumeration."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest

import ucbopt

from helpers import decision, seed_cases, seeds, tuned

DECISIONS = np.array(list(product(range(3), range(2))), dtype=float)
WHOLES = np.array(list(product(range(4), range(-1, 2))), dtype=float)
LOWER, UPPER = np.array([0.5, -1.0]), np.array([2.0, 3.0])
GRID = np.array(list(product(*np.linspace(LOWER, UPPER, 17).T)))


@dataclass
class World:
    """Row r is (matrix + p * by_p + q * by_q)[r] @ (a, b, z) against sides[r] @ (x, w, p, q, 1).

    a and b are whole, and z is from -1 to 2. Missing a row costs its penalty for each unit, and so
    does exceeding an equality.
    """

    matrix: np.ndarray
    by_p: np.ndarray
    by_q: np.ndarray
    sides: np.ndarray
    is_equality: np.ndarray
    penalties: np.ndarray
    costs: np.ndarray  # of x, w, a, b, z and p * a

    @classmethod
    def random(cls, rng):
        def sparse(shape, share):
            return rng.integers(-2, 3, shape) * (rng.random(shape) < share)

        has_factors = rng.random() < 0.7
        return cls(
            rng.integers(-3, 4, (2, 3)),
            sparse((2, 3), 0.4 * has_factors),
            sparse((2, 3), 0.2 * has_factors),
            rng.integers(-3, 4, (2, 5)),
            rng.random(2) < 0.4,
            rng.integers(2, 9, 2),
            np.append(rng.integers(-3, 4, 5), sparse(1, 0.3)),
        )

    def problem(self, tuning=None, **more):
        def terms(factors, names):
            return " + ".join(f"{f}*{name}" for f, name in zip(factors, names, strict=True))

        constraints = []
        for r in range(2):
            left = [terms(self.matrix[r], "abz"), f"short{r}"]
            left += [f"p*({terms(self.by_p[r], 'abz')})", f"q*({terms(self.by_q[r], 'abz')})"]
            sign = f"- over{r} ==" if self.is_equality[r] else ">="
            constraints.append(f"{' + '.join(left)} {sign} {terms(self.sides[r], 'xwpq1')}")
        slacks = ["short0", "short1", "over0", "over1"]
        variables = {
            "a": {"min": 0, "max": 3, "integer": True},
            "b": {"min": -1, "max": 1, "integer": True},
            "z": {"min": -1, "max": 2},
        }
        return tuned(
            {
                "decisions": {
                    "x": {"min": 0, "max": 2, "integer": True},
                    "w": {"min": 0, "max": 1, "integer": True},
                },
                "uncertain": {"p": {"min": 0.5, "max": 2}, "q": {"min": -1, "max": 3}},
                "minimize": terms(self.costs[:2], "xw"),
                "recourse": {
                    "variables": variables | {name: {"min": 0} for name in slacks},
                    "constraints": constraints,
                    "minimize": terms(
                        [*self.costs[2:], *self.penalties, *self.penalties],
                        ["a", "b", "z", "p*a", *slacks],
                    ),
                },
            }
            | more,
            **(tuning or {}),
        )

    def cost(self, x, point):
        """Tries every a and b. The best z is at an end of its range, or meets a row exactly."""
        p, q = point
        matrix = self.matrix + p * self.by_p + q * self.by_q
        missing = self.sides @ [*x, p, q, 1] - WHOLES @ matrix[:, :2].T
        kinks = missing / np.where(matrix[:, 2] == 0, np.inf, matrix[:, 2])
        z = np.clip(np.column_stack([kinks, np.tile([-1, 2], (len(WHOLES), 1))]), -1, 2)
        missing = missing[:, None] - z[..., None] * matrix[:, 2]
        charged = np.where(self.is_equality, np.abs(missing), np.maximum(missing, 0))
        whole_costs = WHOLES @ [self.costs[2] + p * self.costs[5], self.costs[3]]
        second = whole_costs[:, None] + self.costs[4] * z + charged @ self.penalties
        return self.costs[:2] @ x + second.min()

    def costs_on(self, x, points):
        return np.array([self.cost(x, point) for point in points])


def world_and_rows(seed, count=6):
    rng = np.random.default_rng(seed)
    return World.random(rng), rng.uniform(LOWER, UPPER, (count, 2))


@pytest.mark.parametrize("nodes", [40, 0])
@pytest.mark.parametrize("seed", seeds(6))
def test_values_are_those_of_enumeration(seed, nodes):
    world, rows = world_and_rows(seed)
    x = DECISIONS[seed % len(DECISIONS)]
    found = world.problem({"nodes_for_a_dive": nodes}).compiled.costs(x[None], rows[None])[0]
    assert found == pytest.approx(world.costs_on(x, rows), abs=1e-7)


@pytest.mark.parametrize("integers", [40, 0], ids=["branching", "extensive form"])
@pytest.mark.parametrize("seed", seed_cases(8, quick=3))
def test_saa_is_the_best_of_all_decisions(seed, integers):
    world, rows = world_and_rows(seed)
    costs = np.sort([world.costs_on(x, rows) for x in DECISIONS])
    risk = {"risk": {"cvar": 0.5}} if seed % 2 else {}
    best = (costs[:, 3:] if risk else costs).mean(axis=1).min()
    problem = world.problem({"most_integers_for_branching": integers}, **risk)
    result = ucbopt.solve(problem, rows, "saa", feasible="rows")
    assert result.objective == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", seed_cases(10, quick=3))
def test_the_worst_case_is_never_too_low_nor_the_best_too_high(seed):
    world, _ = world_and_rows(seed)
    problem, x = world.problem(), DECISIONS[seed % len(DECISIONS)]
    costs, engine = world.costs_on(x, GRID), problem.compiled.engine
    worst, is_exact = problem.compiled.worst_case(x, is_needed=True)
    assert costs.max() - 1e-7 <= worst <= costs.max() + np.ptp(costs) + 1
    if is_exact:
        assert problem.compiled.dearest_known(x) == pytest.approx(worst)
    assert engine.units.money * engine.lowest(x[None])[0] <= costs.min() + 1e-7


@pytest.mark.parametrize("seed", seed_cases(2, quick=1))
def test_the_robust_decision_keeps_its_promise(seed):
    world, rows = world_and_rows(seed)
    result = ucbopt.solve(world.problem(), rows, "robust")
    assert world.costs_on(decision(result), GRID).max() <= result.bound + 1e-7


def test_the_worst_case_need_not_lie_at_a_corner():
    """Crates hold 10, and each unit too many or too few costs 1. Corners fill crates exactly."""
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 1}},
            "uncertain": {"load": {"min": 0, "max": 30}},
            "minimize": "x",
            "recourse": {
                "variables": {
                    "crates": {"min": 0, "integer": True},
                    "short": {"min": 0},
                    "over": {"min": 0},
                },
                "constraints": ["10*crates + short - over == load"],
                "minimize": "short + over",
            },
        }
    )
    result = ucbopt.certify(problem, [0, 10, 20, 30], {"x": 0})
    assert 5 <= result.worst_case <= 5.1


def test_a_big_m_lets_nothing_through_for_free():
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 1}},
            "uncertain": {"d": {"min": 0, "max": 9}},
            "minimize": "x",
            "recourse": {
                "variables": {"open": {"min": 0, "max": 1, "integer": True}, "y": {"min": 0}},
                "constraints": ["y <= 1e10*open", "y >= d"],
                "minimize": "100*open + y",
            },
        }
    )
    costs = problem.compiled.costs(np.zeros((1, 1)), np.array([[[0.0], [3.0], [9.0]]]))
    assert costs[0] == pytest.approx([0, 103, 109])
