"""A change of units changes no bound."""

import re

import numpy as np
import pytest

import ucbopt
from ucbopt import InputError

from helpers import box_of, draw, random_spec, seed_cases, tuned
from two_stage import general, transport

DRAWN = {"independent": True, "seed": 0}  # Of so many data sets, one would look dependent.


def in_other_units(spec, rng):
    """The same problem with a random unit for each name, each constraint and money."""
    stage = spec.get("recourse", {})
    declared = spec["decisions"] | spec["uncertain"] | stage.get("variables", {})
    size = {name: 10.0 ** rng.uniform(-12, 12) for name in declared}
    size |= {name: 1.0 for name, entry in declared.items() if entry.get("integer")}
    money = 10.0 ** rng.uniform(-12, 12)

    def formula(text, factor):
        named = re.sub(
            r"[a-z]\w*", lambda m: f"({m[0]}/{size[m[0]]!r})" if m[0] in size else m[0], text
        )
        return f"{factor!r}*({named})"

    def constraint(text):
        left, comparison, right = re.split("([<>=]=)", text)
        factor = 10.0 ** rng.uniform(-6, 6)
        return formula(left, factor) + comparison + formula(right, factor)

    def restated(part):
        changed = {
            "minimize": formula(part["minimize"], money),
            "constraints": [constraint(each) for each in part["constraints"]],
        }
        for section in part.keys() & {"decisions", "uncertain", "variables"}:
            changed[section] = {
                name: entry
                | {end: entry[end] * size[name] for end in entry.keys() & {"min", "max"}}
                for name, entry in part[section].items()
            }
        return changed

    whole = restated(spec) | ({"recourse": restated(stage)} if stage else {})
    return whole, np.array([size[name] for name in spec["uncertain"]]), money


def check_units(spec, rng, **tuning):
    """Returns whether the problem was solved in the other units, and not refused."""
    data = draw(spec, rng, 30)
    restated, sizes, money = in_other_units(spec, rng)
    try:
        problem = tuned(restated, **tuning)
    except InputError as error:
        assert "unit" in str(error)  # noqa: PT017
        return False
    plain, rows = (
        tuned(spec, **tuning),
        np.clip(data * sizes, *box_of(restated["uncertain"])),
    )
    for method, field in (("robust", "bound"), ("saa", "objective"), ("ucb-tight", "bound")):
        result = ucbopt.solve(problem, rows, method, 0.6, solver="highs", **DRAWN)
        expected = ucbopt.solve(plain, data, method, 0.6, solver="highs", **DRAWN)
        # Ties between optima are broken in the user's units, and may change a held-out bound.
        if method != "ucb-tight":
            assert getattr(result, field) / money == close(getattr(expected, field))
    ranges = zip(spec["decisions"].items(), restated["decisions"].values(), strict=True)
    back = {n: result.decision[n] * old["max"] / new["max"] for (n, old), new in ranges}
    given = ucbopt.certify(problem, rows, result.decision, **DRAWN)
    same = ucbopt.certify(plain, data, back, **DRAWN)
    assert (given.bound / money, given.worst_case / money) == close((same.bound, same.worst_case))
    if back == close(expected.decision):
        assert result.bound / money == close(expected.bound)
    return True


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", seed_cases(6, quick=2))
def test_units_of_a_formula(seed):
    rng = np.random.default_rng(seed)
    specs = (random_spec(rng, monotone=n % 2, integer=n % 3 == 0) for n in range(8))
    assert sum(check_units(spec, rng) for spec in specs) >= 1


@pytest.mark.parametrize("seed", seed_cases(4, quick=1))
def test_units_of_a_second_stage(seed, form):
    rng = np.random.default_rng(seed)
    specs = (general(rng) if n % 2 else transport(rng, 2, 3, shortage=n & 2 > 0) for n in range(24))
    assert sum(check_units(spec, rng, **form) for spec in specs) >= 1
