"""Paths, random problems, and ways to evaluate them that share no code with the library."""

import os
from functools import cache, reduce
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import ucbopt
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.tuning import Tuning
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.reader import read_spec

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "files"
MESSY = DATA / "messy"
SHOP = ucbopt.load_problem(MESSY / "shop.yaml")
BAKERY, SALES = ROOT / "examples" / "bakery.yaml", ROOT / "examples" / "sales.csv"


def seeds(count):
    """PROPERTY_SCALE=20 tries twenty times as many."""
    return range(count * int(os.environ.get("PROPERTY_SCALE", "1")))


def slow(*values):
    """One case of a test that only `-m slow` and .ci/run run."""
    return pytest.param(*values, marks=pytest.mark.slow)


def with_slow(cases, slow_ones):
    """The cases of a test with one parameter, of which these are marked as slow."""
    assert all(case in cases for case in slow_ones)
    return [slow(case) if case in slow_ones else case for case in cases]


def seed_cases(count, quick):
    """The seeds as the cases of a test. All but the first `quick` are slow."""
    return with_slow(seeds(count), seeds(count)[len(seeds(quick)) :])


def problem_file(name):
    shipped = ROOT / "config" / "problems" / f"{name}.yaml"
    return shipped if shipped.exists() else DATA / "problems" / f"{name}.yaml"


@cache
def problem(name):
    return ucbopt.load_problem(problem_file(name))


def tuned(mapping, **tuning):
    """As `Problem.from_dict`, with these fields of `Tuning` to choose the engine's route."""
    spec = read_spec(Node(mapping, "problem"), "problem", Path())
    return ucbopt.Problem(CompiledProblem.of(spec, Tuning(**tuning)))


def samples(name):
    return np.loadtxt(DATA / "reference" / "samples" / name, delimiter=",", skiprows=1)


def decision(result):
    return np.array(list(result.decision.values()), dtype=float)


def one_item(**changes):
    """A newsvendor with one product, as a mapping."""
    spec = {
        "decisions": {"x": {"min": 0, "max": 10}},
        "uncertain": {"d": {"min": 0, "max": 10}},
        "minimize": "x - 3*min(x, d)",
    } | changes
    return {key: value for key, value in spec.items() if value is not None}


@cache
def single(column="d"):
    uncertain = {"d": {"min": -1e7, "max": 1e7, "column": column}}
    return ucbopt.Problem.from_dict(one_item(uncertain=uncertain))


def python_value(text, names):
    """A formula of the tests' own making, evaluated by Python on arrays."""
    functions = {
        "max": lambda *each: reduce(np.maximum, each),
        "min": lambda *each: reduce(np.minimum, each),
        "abs": np.abs,
    }
    return eval(text, functions, names)


def true_cost(spec, x, xi):
    """(decisions, points) values of the objective."""
    x, xi = np.atleast_2d(x), np.atleast_2d(xi)
    names = dict(zip(spec["decisions"], x.T[:, :, None], strict=True))
    names |= dict(zip(spec["uncertain"], xi.T[:, None, :], strict=True))
    return np.broadcast_to(python_value(spec["minimize"], names), (len(x), len(xi)))


def box_of(section):
    return np.array([(each["min"], each["max"]) for each in section.values()], dtype=float).T


def grid(section, steps):
    axes = [
        np.arange(e["min"], e["max"] + 1)
        if e.get("integer")
        else np.linspace(e["min"], e["max"], steps)
        for e in section.values()
    ]
    return np.array(list(product(*axes)), dtype=float)


def feasible_grid(spec, steps):
    points = grid(spec["decisions"], steps)
    for constraint in spec.get("constraints", []):
        points = points[
            python_value(constraint, dict(zip(spec["decisions"], points.T, strict=True)))
        ]
    return points


def draw(spec, rng, count):
    lower, upper = box_of(spec["uncertain"])
    return lower + (upper - lower) * rng.beta(2, 3, (count, len(lower)))


def random_spec(rng, monotone=True, integer=False):
    """A sum of maxima. Half of the problems have slopes in xi that depend on x."""
    n, m = rng.integers(1, 4, size=2)
    signs, bilinear = rng.choice([-1, 1], m), rng.random() < 0.5
    # Small whole numbers give many ties, and tenths few.
    digits = int(rng.integers(2))

    def number(low, high):
        return round(float(rng.uniform(low, high)), digits)

    def piece(decisions, quantities):
        parts = [str(number(-8, 8)), *(f"{number(-4, 4)}*x{j}" for j in decisions)]
        for d in quantities:
            slope = f"{number(0, 3)}" + f" + {number(0, 1)}*x{rng.integers(n)}" * bilinear
            parts.append(f"{signs[d] if monotone else rng.choice([-1, 1])}*({slope})*q{d}")
        return " + ".join(parts)

    terms = [piece(range(n), [])]
    for _ in range(rng.integers(1, 4)):
        own = [np.flatnonzero(rng.random(size) < 0.7) for size in (n, m)]
        terms.append(f"max({', '.join(piece(*own) for _ in range(rng.integers(2, 4)))})")
    lows = rng.integers(-3, 3, m).tolist()
    return {
        "decisions": {
            f"x{j}": {"min": 0, "max": int(rng.integers(3, 9)), "integer": integer and j != 1}
            for j in range(n)
        },
        "uncertain": {f"q{d}": {"min": lo, "max": lo + number(2, 8)} for d, lo in enumerate(lows)},
        "constraints": [
            " + ".join(f"{number(1, 3)}*x{j}" for j in range(n)) + f" <= {number(6, 14)}"
        ],
        "minimize": " + ".join(terms),
    }


# Keywords for `tuned` that take a small second stage through the decomposition.
DECOMPOSITION = {
    "small_extensive_form": 0,
    "most_starting_rows": 2,
    "least_rows_for_a_sample": 24,
    "least_points_together": 4,
    "least_size_for_threads": 0,
    "least_work_for_a_lane": 200,
}
