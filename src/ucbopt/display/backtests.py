"""A backtest's table in plain words, and as JSON."""

import math
from typing import Any

import pandas as pd

from ucbopt.base.errors import counted
from ucbopt.display.grids import aligned, printable
from ucbopt.display.wording import (
    noun,
    objective_noun,
    percent,
    safely_rounded,
    series_tally,
    wrapped,
)
from ucbopt.methods import METHODS
from ucbopt.planning.tables import json_records

_SCORES = ["kept", "bound", "realised", "shuffled_kept", "shuffled_bound", "shuffled_realised"]


def key_columns(table: pd.DataFrame) -> list[str]:
    """Returns the columns that tell one run through the history from another."""
    return [name for name in ("series", "method") if name in table]


def backtest_summary(table: pd.DataFrame) -> pd.DataFrame:
    groups = table.groupby(key_columns(table), sort=False)
    return groups[_SCORES].mean().assign(periods=groups.size()).reset_index()


def backtest_dict(table: pd.DataFrame) -> dict[str, Any]:
    """Returns the object that `--json` prints."""
    facts = {str(key): value for key, value in table.attrs.items()}
    summary = json_records(backtest_summary(table))
    return facts | {"summary": summary, "history": json_records(table)}


def backtest_text(table: pd.DataFrame) -> str:
    facts = table.attrs
    heading = (
        f"Backtest of {printable(facts['problem'])} at {percent(facts['confidence'])}: periods of "
        f"{counted(facts['horizon'], 'row')}, each decided on the {facts['window']:,} before."
    )
    advice = (
        f"A bound is on the {objective_noun(facts['sense'], facts['risk'])}, and is counted as "
        "kept if the next period's rows met it. Shuffling removes drift, so the bounds missed on "
        "shuffled rows are the noise of a short period. If many more are missed in order, the data "
        "drifts: use `ucbopt plan`."
    )
    if estimates := [name for name in table["method"].unique() if not METHODS[name].has_bound]:
        advice += f" For {' and '.join(estimates)}, the method's own estimate stands in."
    parts = ["\n".join([heading, *_summary_lines(table)]), wrapped(advice)]
    if "series" in table:
        parts.append(series_tally(table["series"].nunique(), facts["failures"]))
    return "\n\n".join(parts)


def _summary_lines(table: pd.DataFrame) -> list[str]:
    keys = key_columns(table)
    scores = ["kept", "bound", noun(table.attrs["sense"])]
    is_cost = table.attrs["sense"] == "minimize"
    blanks = ["" for _ in keys]
    rows = [
        [*blanks, "", "in order:", "", "", "shuffled:", "", ""],
        [*keys, "periods", *scores, *scores],
    ]
    for means in backtest_summary(table).to_dict("records"):
        cells = [means[key] for key in keys]
        cells.append(f"{means['periods']:,}")
        for order in ("", "shuffled_"):
            cells.append(f"{math.floor(round(100 * means[order + 'kept'], 9))}%")
            cells.append(safely_rounded(means[order + "bound"], is_cost, digits=6))
            cells.append(f"{means[order + 'realised']:,.6g}")
        rows.append(cells)
    return aligned(rows, labels=len(keys))
