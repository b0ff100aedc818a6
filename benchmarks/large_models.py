"""Large two-stage models: reading them, SAA beside the extensive form, and their bounds.

SMPS names a folder with the standard test problems, such as storm.cor, storm.tim and storm.sto.
"""

import json
import math
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from extensive_form import extensive_form

import ucbopt
from ucbopt.model.sampling.sampler import Sampler

from measure import ROOT, UCBOPT, Table, Usage, measured

# Linderoth, Shapiro and Wright's (2006) asymptotic estimates, as others quote them.
PUBLISHED = {"storm": "15,498,739 ± 19", "20term": "254,311.55 ± 5.56", "ssn": "9.913 ± 0.022"}
CASES = ROOT / "tests" / "files" / "cases"


def standard_problem(table: Table, name: str) -> Path | None:
    if "SMPS" not in os.environ:
        table.row(name, "not run: set SMPS")
        return None
    return Path(os.environ["SMPS"], f"{name}.cor")


def solved(*words: object) -> tuple[dict[str, Any], Usage]:
    usage = measured([*UCBOPT, "solve", *words, "--json"])
    return json.loads(usage.output), usage


def _race(table: Table, problem: Path, data: Path, least_speedup: float) -> None:
    """Our whole command against the extensive form's solve alone, without building it."""
    loaded = ucbopt.load_problem(problem)
    rows = pd.read_csv(data)[list(loaded.uncertain)].to_numpy()
    value, seconds = extensive_form(loaded, rows)
    result, usage = solved(problem, data, "--method", "saa")
    assert value is not None
    agree = math.isclose(result["objective"], value, rel_tol=1e-6)
    speedup, verdict = seconds / usage.cpu, "agree" if agree else "DIFFER"
    table.row(
        f"Extensive form over `saa`: {problem.stem}, {len(rows):,} rows",
        f"{speedup:.1f}x ({seconds:.1f} CPU-s, {usage.cpu:.1f} CPU-s); values {verdict}",
        f"{least_speedup:.2g}x",
        agree and speedup >= least_speedup,
    )


def _drawn(core: Path, count: int, scratch: Path) -> Path:
    problem = ucbopt.load_problem(core)
    rows = Sampler(problem.compiled.spec).draw(np.random.default_rng(0), count)
    pd.DataFrame(rows, columns=problem.uncertain).to_csv(scratch / "d.csv", index=False)
    return scratch / "d.csv"


def _race_on_draws(table: Table, scratch: Path, name: str) -> None:
    if core := standard_problem(table, name):
        _race(table, core, _drawn(core, 200, scratch), 3)
        _race(table, core, _drawn(core, 1000, scratch), 20)


def storm(table: Table, scratch: Path) -> None:
    _race_on_draws(table, scratch, "storm")


def smps(table: Table, scratch: Path) -> None:
    for name in ("20term", "ssn"):
        _race_on_draws(table, scratch, name)


def long_horizon(table: Table, scratch: Path) -> None:
    _race(table, CASES / "stalls" / "long_horizon.yaml", CASES / "stalls" / "long_horizon.csv", 1)


def jobs(table: Table, scratch: Path) -> None:
    if core := standard_problem(table, "ssn"):
        words = core, _drawn(core, 1000, scratch), "--method", "saa", "--seed", 0, "--jobs"
        one, two = (solved(*words, count)[1] for count in (1, 2))
        speedup, is_same = one.wall / two.wall, one.output == two.output
        table.row(
            "`--jobs 2` over one job, on the clock: ssn, 1,000 rows",
            f"{speedup:.2f}x ({one.wall:.1f} s, {two.wall:.1f} s); "
            f"the bytes {'agree' if is_same else 'DIFFER'}",
            "1.5x",
            is_same and speedup >= 1.5,
        )


def integers(table: Table, scratch: Path) -> None:
    for name in ("facilities", "dispatch_prices", "commitment_24h"):
        _race(table, CASES / "models" / f"{name}.yaml", CASES / "models" / f"{name}.csv", 1 / 1.5)
    wards = pd.read_csv(ROOT / "examples" / "wards.csv")
    wards.rename(columns="patients[{}]".format).to_csv(scratch / "wards.csv", index=False)
    _race(table, ROOT / "benchmarks" / "shared_nurses.yaml", scratch / "wards.csv", 1)


def bounds(table: Table, scratch: Path) -> None:
    for name, published in PUBLISHED.items():
        if core := standard_problem(table, name):
            result, usage = solved(core, "--samples", 10_000, "--method", "ucb-tight")
            table.row(
                f"`ucb-tight`, {name} ({published}), 10,000 rows",
                f"at most {result['bound']:,.8g}; {usage.wall:.0f} s, {usage.megabytes:.0f} MB",
                "600 s, 2 GB",
                usage.wall <= 600 and usage.megabytes <= 2000,
            )


def brackets(table: Table, scratch: Path) -> None:
    for name, published in PUBLISHED.items():
        if core := standard_problem(table, name):
            result, usage = solved(core, "--samples", 500, "--method", "ucb-tight", "--gap")
            table.row(
                f"`--gap`, {name} ({published}), 500 rows",
                f"{result['optimum_bound']:,.8g} to {result['bound']:,.8g}; gap at most "
                f"{result['gap_bound']:,.5g}; {usage.wall:.0f} s",
            )


def _network(folder: Path, depots: int, shops: int) -> Usage:
    """Loads the facility model of the tests, with a freight table of this size."""
    costs = np.random.default_rng(0).uniform(1, 20, depots * shops).round(2)
    names = [f"d{i}" for i in range(depots)], [f"s{j}" for j in range(shops)]
    index = pd.MultiIndex.from_product(names, names=["depot", "shop"])
    pd.Series(costs, index, name="cost").to_csv(folder / "freight.csv")
    text = (CASES / "sets" / "depots.yaml").read_text()
    text = text.replace("[A, B, C, D, E, F, G, H]", "{file: freight.csv, column: depot}")
    text = "\n".join(
        "  rent: {over: depot, values: 250}" if "rent:" in line else line
        for line in text.splitlines()
    )
    (folder / "depots.yaml").write_text(text)
    load = "import sys, ucbopt; ucbopt.load_problem(sys.argv[1])"
    return measured([sys.executable, "-c", load, folder / "depots.yaml"])


def sets(table: Table, scratch: Path) -> None:
    small, large = _network(scratch, 100, 200), _network(scratch, 100, 2000)
    table.row(
        "Reading and compiling 100 depots by 200 shops",
        f"{small.wall:.1f} s, {small.megabytes:.0f} MB",
        "5 s, 500 MB",
        small.wall <= 5 and small.megabytes <= 500,
    )
    ratio = large.wall / small.wall
    table.row(
        "Ten times the entries",
        f"{ratio:.1f}x the time, {large.megabytes:.0f} MB",
        "12x",
        ratio <= 12,
    )
