"""Whole `ucbopt` commands on large inputs, and Gaffke's bound."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from ucbopt.base.arrays import Array
from ucbopt.methods.bounds.gaffke import gaffke_bound

from measure import ROOT, UCBOPT, Table, Usage, measured

NEWSVENDOR = ROOT / "config" / "problems" / "newsvendor.yaml"


def _median(*words: object) -> Usage:
    return sorted((measured([*UCBOPT, *words]) for _ in range(3)), key=lambda usage: usage.wall)[1]


def _data(path: Path, names: list[str], rows: int) -> Path:
    values = 100 * np.random.default_rng(0).beta(2, 3, (rows, len(names)))
    np.savetxt(path, values, "%.4f", ",", header=",".join(names), comments="")
    return path


def _export(path: Path, rows: int) -> Path:
    """As a database writes it: with a time, a label and all digits."""
    generator = np.random.default_rng(0)
    columns = {
        "time": pd.date_range("2024-01-01", periods=rows, freq="min"),
        "store": generator.choice(["North", "South", "East"], rows),
        **{f"demand_{i}": 100 * generator.beta(2, 3, rows) for i in (1, 2)},
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def _wide(path: Path, columns: int) -> Path:
    """A hundred rows, of which the problem needs only the first two columns."""
    return _data(path, [f"demand_{number + 1}" for number in range(columns)], 100)


def _products(folder: Path, count: int, most: int | None) -> tuple[Path, Path]:
    """Newsvendors that share a capacity. With no `most`, stock may exceed any demand."""
    generator = np.random.default_rng(0)
    costs = generator.uniform(2, 6, count).round(2)
    prices = (costs * generator.uniform(1.3, 3, count)).round(2)
    problem = {
        "decisions": {f"x{i}": {"min": 0, "max": most} for i in range(count)},
        "uncertain": {f"d{i}": {"min": 0, "max": 100} for i in range(count)},
        "constraints": [" + ".join(f"x{i}" for i in range(count)) + f" <= {30 * count}"],
        "minimize": " + ".join(
            f"{cost}*x{i} + max(-{price}*d{i} + 0.5*(x{i} - d{i}), -{price}*x{i})"
            for i, (cost, price) in enumerate(zip(costs, prices, strict=True))
        ),
    }
    (folder / "products.yaml").write_text(yaml.safe_dump(problem))
    return folder / "products.yaml", _data(
        folder / "products.csv", [f"d{i}" for i in range(count)], 1000
    )


def commands(table: Table, scratch: Path) -> None:
    def timed(what: str, usage: Usage, limit: float) -> None:
        table.row(what, f"{usage.wall:.2f} s", f"{limit:g} s", usage.wall <= limit)

    timed("`--help`", _median("--help"), 0.3)
    small = ROOT / "examples" / "bakery.yaml", ROOT / "examples" / "sales.csv"
    for method in ("ucb", "ucb-tight"):
        timed(f"The bakery example, `{method}`", _median("solve", *small, "--method", method), 1.5)
    with_gap = _median("solve", NEWSVENDOR, "--samples", 1000, "--method", "ucb-tight", "--gap")
    timed("Newsvendor, 1,000 rows, `ucb-tight --gap`", with_gap, 3)

    tenth, million = (
        _median("solve", NEWSVENDOR, _data(scratch / "rows.csv", ["demand_1", "demand_2"], rows))
        for rows in (100_000, 1_000_000)
    )
    export = _median("solve", NEWSVENDOR, _export(scratch / "export.csv", 1_000_000))
    for kind, usage in (("", million), (" with times and labels", export)):
        table.row(
            f"Newsvendor, 1,000,000 rows{kind}",
            f"{usage.wall:.2f} s, {usage.megabytes:.0f} MB",
            "5 s, 500 MB",
            usage.wall <= 5 and usage.megabytes <= 500,
        )
    ratio = million.wall / tenth.wall
    table.row("1,000,000 rows over 100,000", f"{ratio:.1f}x", "12x", ratio <= 12)

    narrow, wide = (
        measured([*UCBOPT, "solve", NEWSVENDOR, _wide(scratch / "wide.csv", columns)])
        for columns in (1_000, 10_000)
    )
    timed("Newsvendor, 100 rows of 10,000 columns", wide, 5)
    ratio = wide.cpu / narrow.cpu
    table.row("10,000 columns over 1,000", f"{ratio:.1f}x", "12x", ratio <= 12)

    for most, kind in ((100, ""), (None, ", no max on stock")):
        files = _products(scratch, 100, most)
        for method in ("ucb", "saa", "droa"):
            timed(
                f"100 products{kind}, `{method}`", _median("solve", *files, "--method", method), 10
            )
        timed(
            f"1,000 products{kind}, `ucb`",
            measured([*UCBOPT, "solve", *_products(scratch, 1000, most)]),
            120,
        )


def gaffke(table: Table, scratch: Path) -> None:
    generator, count = np.random.default_rng(0), 1_000_000
    cases: dict[str, Array] = {
        "uniform": generator.random(count),
        "all zero": np.zeros(count),
        "heavy-tailed": np.minimum(generator.pareto(1.5, count) / 1e6, 1),
        "one below the maximum": np.append(np.ones(count - 1), 0),
    }
    for name, values in cases.items():
        start = time.perf_counter()
        gaffke_bound(values[None], np.ones(1), np.array([0.05]))
        seconds = time.perf_counter() - start
        table.row(
            f"Gaffke's bound, 1,000,000 values, {name}", f"{seconds:.2f} s", "2 s", seconds < 2
        )
