"""Random two-stage problems, and their extensive form, built here and solved by SciPy."""

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linprog

from helpers import python_value


def linear(text, variables, known):
    """(coefficients, constant) of a linear formula, by evaluating it at unit vectors."""
    points = np.vstack([np.eye(len(variables)), np.zeros(len(variables))])
    values = (
        python_value(text, dict(zip(variables, points.T, strict=True)) | known) + 0 * points[:, 0]
    )
    return values[:-1] - values[-1], values[-1]


def inequalities(constraints, variables, known):
    rows = []
    for text in constraints:
        symbol = next(each for each in ("<=", ">=", "==") if each in text)
        row, constant = linear("({}) - ({})".format(*text.split(symbol)), variables, known)
        rows += [
            (sign * row, -sign * constant)
            for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[symbol]
        ]
    return np.array([row for row, _ in rows]).reshape(-1, len(variables)), np.array(
        [b for _, b in rows]
    )


def extensive_form(spec, scenarios, x=None):
    """The least objective with one copy of the second stage for each scenario, or None."""
    stage, n = spec["recourse"], len(spec["decisions"])
    first, both = list(spec["decisions"]), [*spec["decisions"], *stage["variables"]]
    blocks = [
        inequalities(stage["constraints"], both, dict(zip(spec["uncertain"], xi, strict=True)))
        for xi in scenarios
    ]
    matrix = np.hstack(
        [np.vstack([a[:, :n] for a, _ in blocks]), block_diag(*(a[:, n:] for a, _ in blocks))]
    )
    own, own_sides = inequalities(spec.get("constraints", []), first, {})
    prices = [
        linear(stage["minimize"], both, dict(zip(spec["uncertain"], xi, strict=True)))[0][n:]
        for xi in scenarios
    ]
    count, width = len(scenarios), matrix.shape[1]
    costs = np.hstack(
        [np.tile(linear(spec["minimize"], first, {})[0], (count, 1)), block_diag(*prices)]
    )
    ranges = [
        [(e.get("min"), e.get("max")) for e in part.values()]
        for part in (spec["decisions"], stage["variables"])
    ]
    # The last columns are CVaR's threshold, and each scenario's excess over it.
    level, weight = (spec.get("risk", {}).get(key, 0) for key in ("cvar", "weight"))
    tail = weight * np.append(1, np.full(count, 1 / count / (1 - level)))
    found = linprog(
        np.append((1 - weight) * costs.mean(axis=0), tail),
        np.vstack(
            [
                np.pad(matrix, ((0, 0), (0, count + 1))),
                np.pad(own, ((0, 0), (0, width - n + count + 1))),
                np.hstack([costs, -np.ones((count, 1)), -np.eye(count)]),
            ]
        ),
        np.concatenate([*(b for _, b in blocks), own_sides + 1e-9, np.zeros(count)]),
        bounds=(ranges[0] if x is None else [(v, v) for v in x])
        + ranges[1] * count
        + [(None, None)]
        + [(0, None)] * count,
        integrality=[e.get("integer", 0) for e in spec["decisions"].values()]
        + [0] * (width - n + count + 1),
        options={"mip_rel_gap": 0},
    )
    return found.fun


def transport(rng, plants, markets, demand=">=", shortage=False, yields=False):
    ship = {(i, j): f"y{i}_{j}" for i in range(plants) for j in range(markets)}
    short = [f"s{j}" for j in range(markets)] * shortage
    uncertain = {f"d{j}": {"min": 1, "max": 10} for j in range(markets)}
    uncertain |= {"u": {"min": 0.5, "max": 1}} if yields else {}
    return {
        "decisions": {f"x{i}": {"min": 0, "max": 20 * markets} for i in range(plants)},
        "uncertain": uncertain,
        "constraints": [
            " + ".join(f"x{i}" for i in range(plants)) + f" >= {10 * markets * (1 + yields)}"
        ]
        * (not shortage),
        "minimize": " + ".join(f"{rng.integers(2, 7)}*x{i}" for i in range(plants)),
        "recourse": {
            "variables": {name: {"min": 0} for name in [*ship.values(), *short]},
            "constraints": [
                *(
                    " + ".join(ship[i, j] for j in range(markets)) + f" <= {'u*' * yields}x{i}"
                    for i in range(plants)
                ),
                *(
                    " + ".join([*(ship[i, j] for i in range(plants)), *short[j : j + 1]])
                    + f" {demand} d{j}"
                    for j in range(markets)
                ),
            ],
            "minimize": " + ".join(
                [
                    *(f"{rng.uniform(1, 15):.1f}*{y}" for y in ship.values()),
                    *(f"40*{s}" for s in short),
                ]
            ),
        },
    }


def general(rng, slack=True):
    """Mixed signs, equalities, free and bounded variables, and uncertainty that multiplies x."""
    variables = {"a": {"min": 0, "max": 6}, "b": {"min": -3, "max": 4}, "c": {"min": 1, "max": 9}}
    constraints, objective = [], [f"{rng.integers(-3, 4)}*{name}" for name in variables]
    for row in range(3):
        left = " + ".join(f"{rng.integers(-2, 3)}*{name}" for name in variables)
        right = " + ".join(f"{rng.integers(-1, 2)}*{name}" for name in ("x", "z", "p", "q", "p*x"))
        if slack or row > 1:
            left += f" + up{row} - down{row}"
            objective += [f"{rng.integers(1, 6)}*up{row}", f"{rng.integers(1, 6)}*down{row}"]
        constraints.append(f"{left} {rng.choice(['<=', '>=', '=='])} {right}")
    variables |= {text.split("*")[1]: {"min": 0} for text in objective[3:]}
    return {
        "decisions": {"x": {"min": 0, "max": 3}, "z": {"min": -1, "max": 2}},
        "uncertain": {"p": {"min": -1, "max": 1}, "q": {"min": 0, "max": 3}},
        "constraints": ["x + z <= 4"],
        "minimize": f"{rng.integers(-2, 3)}*x + {rng.integers(-2, 3)}*z",
        "recourse": {
            "variables": variables,
            "constraints": constraints,
            "minimize": " + ".join(objective),
        },
    }


def write_pipe(folder):
    """SMPS whose two flows are both 10 or both 30, so no decision suits the corners.

    The best pipe is 30, which costs 70 or 90.
    """
    files = {
        "cor": "NAME PIPE\nROWS\n N COST\n L SIZE\n E IN\n E OUT\nCOLUMNS\n PIPE COST 2 SIZE -1\n"
        " FLOW COST 1 SIZE 1\n FLOW IN 1 OUT 1\n TRUCK COST 6\n TRUCK IN 1 OUT 1\n"
        "RHS\n RHS IN 10 OUT 10",
        "tim": "TIME PIPE\nPERIODS\n PIPE COST NOW\n FLOW SIZE LATER",
        "sto": "STOCH\nBLOCKS\n BL B 0.5\n RHS IN 10 OUT 10\n BL B 0.5\n RHS IN 30 OUT 30",
    }
    for ending, text in files.items():
        (folder / f"pipe.{ending}").write_text(f"{text}\nENDATA\n")
    return folder / "pipe.cor"


def balances(rng, sites, is_complete=True):
    """Dense equalities. The last variable undoes all the others, so every side can be met."""
    matrix = rng.integers(-9, 10, (sites, 2 * sites + 1))
    matrix[:, -1] = -matrix[:, :-1].sum(axis=1)
    if not is_complete:
        matrix[0] = -np.abs(matrix[0])
    names = [f"y{j}" for j in range(matrix.shape[1])]

    def weighted(factors):
        return " + ".join(f"{factor}*{name}" for factor, name in zip(factors, names, strict=True))

    return {
        "decisions": {f"x{i}": {"min": 0, "max": 9} for i in range(sites)},
        "uncertain": {f"d{i}": {"min": 0, "max": 20} for i in range(sites)},
        "minimize": " + ".join(f"0.1*x{i}" for i in range(sites)),
        "recourse": {
            "variables": {name: {"min": 0} for name in names},
            "constraints": [f"x{i} + {weighted(row)} == d{i}" for i, row in enumerate(matrix)],
            "minimize": weighted(rng.integers(1, 9, len(names))),
        },
    }
