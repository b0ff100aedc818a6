"""`plan --each` on ten times the series, with one job and with two."""

from pathlib import Path

import numpy as np
import pandas as pd

from measure import UCBOPT, Table, Usage, measured

_DAYS = pd.date_range(end="2025-12-21", periods=730)
PROBLEM = """
decisions: {order: {min: 0, max: 1000, integer: true}}
uncertain: {demand: {min: 0, max: 1000}}
maximize: 4*min(order, demand) - 1.5*order
"""


def write_sales(path: Path, count: int) -> Path:
    """Writes two years of each series. They range from slow sellers to 200 a day."""
    generator = np.random.default_rng(0)
    levels = np.exp(generator.uniform(np.log(0.5), np.log(200), (count, 1)))
    weekdays = generator.uniform(0.7, 1.4, (count, 7))[:, _DAYS.day_of_week]
    seasons = 1 + 0.2 * np.sin(2 * np.pi * np.arange(len(_DAYS)) / 365)
    columns = {
        "date": np.tile(_DAYS, count),
        "series": np.repeat([f"shop {number}" for number in range(count)], len(_DAYS)),
        "demand": generator.poisson(levels * weekdays * seasons).ravel(),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def many_series(table: Table, scratch: Path) -> None:
    few, many, problem = 1_000, 10_000, scratch / "problem.yaml"
    problem.write_text(PROBLEM)

    def planned(sales: Path, count: int, jobs: int) -> tuple[Usage, bytes]:
        page = scratch / "plan.html"
        flags = "--next", "week", "--each", "series", "--jobs", jobs, "--output", page
        usage = measured([*UCBOPT, "plan", problem, sales, *flags])
        if f"Done: {count:,} of {count:,} series." not in usage.output:
            raise RuntimeError(f"some series failed:\n{usage.output[-3000:]}")
        return usage, page.read_bytes()

    small, large = write_sales(scratch / "few.csv", few), write_sales(scratch / "many.csv", many)
    tenth, small_page = planned(small, few, jobs=1)
    whole, page = planned(large, many, jobs=1)
    usage = f"{whole.cpu:.0f} CPU-s, {whole.megabytes:.0f} MB"
    table.row(f"{many:,} series of two years, to a page", usage, "2 GB", whole.megabytes < 2000)
    ratio = whole.cpu / tenth.cpu
    table.row(f"{many:,} series over {few:,}", f"{ratio:.1f}x", "11x", ratio <= 11)
    table.row("The size of the page", f"{len(page) / 1e6:.1f} MB")

    spread, spread_page = planned(small, few, jobs=2)
    table.row(f"The speed of two jobs over one, {few:,} series", f"{tenth.wall / spread.wall:.1f}x")
    is_same = (spread.output, spread_page) == (tenth.output, small_page)
    table.row("Their outputs", "the same bytes" if is_same else "differ", "the same", is_same)
