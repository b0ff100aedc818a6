"""Integer recourse in separate parts, held against enumeration."""

from itertools import product

import numpy as np
import pytest

import ucbopt

from helpers import seed_cases

CRATE, MOST = 10, 4


def model(prices, fines, room, most_crates):
    """Each site has x crates, and may add whole ones. The last one buys by the piece instead."""
    sites = range(len(prices))
    variables = {f"y{i}": {"min": 0, "max": most_crates, "integer": True} for i in sites}
    variables[f"y{sites[-1]}"] = {"min": 0}
    return {
        "decisions": {f"x{i}": {"min": 0, "max": MOST, "integer": True} for i in sites},
        "uncertain": {f"d{i}": {"min": 0, "max": CRATE * MOST} for i in sites},
        "constraints": [" + ".join(f"x{i}" for i in sites) + f" <= {room}"],
        "minimize": " + ".join(f"{prices[i]}*x{i}" for i in sites),
        "recourse": {
            "variables": variables,
            "constraints": [f"{CRATE}*(x{i} + y{i}) >= d{i}" for i in sites],
            "minimize": " + ".join(f"{fines[i]}*y{i}" for i in sites),
        },
    }


def added_crates(x, rows):
    short = np.maximum(rows / CRATE - x, 0)
    return np.column_stack([np.ceil(short[:, :-1]), short[:, -1]])


@pytest.mark.parametrize("feasible", ["rows", "ranges"])
@pytest.mark.parametrize("seed", seed_cases(20, 4))
def test_saa_finds_the_best_of_all_decisions(seed, feasible):
    generator = np.random.default_rng(seed)
    prices, fines = generator.integers(1, 5, 4), generator.integers(1, 9, 4)
    room, most_crates = int(generator.integers(6, 12)), int(generator.integers(2, 5))
    rows = generator.uniform(0, generator.uniform(15, 40, 4), (25, 4)).round(1)
    to_suit = rows if feasible == "rows" else np.full((1, 4), CRATE * MOST)
    least = min(
        prices @ x + (added_crates(x, rows) @ fines).mean()
        for x in map(np.array, product(range(MOST + 1), repeat=4))
        if x.sum() <= room and added_crates(x, to_suit)[:, :-1].max() <= most_crates
    )
    problem = ucbopt.Problem.from_dict(model(prices, fines, room, most_crates))
    assert ucbopt.solve(problem, rows, "saa", feasible=feasible).objective == pytest.approx(least)


def test_the_sites_choices_are_not_multiplied():
    generator = np.random.default_rng(0)
    prices, fines = generator.integers(1, 5, 30), generator.integers(5, 9, 30)
    rows = generator.integers(0, 41, (20, 30)).astype(float)
    each = [prices * x + added_crates(x, rows).mean(axis=0) * fines for x in range(MOST + 1)]
    problem = ucbopt.Problem.from_dict(model(prices, fines, 30 * MOST, MOST))
    assert ucbopt.solve(problem, rows, "saa").objective == pytest.approx(np.min(each, axis=0).sum())
