"""Every feature through Python and as a command, on ten times the rows and ten times the items."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path

import feature_inputs as inputs
import pandas as pd

import ucbopt

from measure import UCBOPT, Table, cpu_seconds, measured

_SIZES = (10, 300), (10, 3000), (100, 300)  # items and rows
_TODAY = "today.json"


@dataclass(frozen=True)
class Feature:
    command: str
    model: Callable[[Path, int], str]
    options: Mapping[str, object] = field(default_factory=dict)
    data: Callable[[int, int], pd.DataFrame] = inputs.demands

    @property
    def flags(self) -> list[str]:
        words = [[f"--{name}", value] for name, value in self.options.items()]
        return [str(word) for pair in words for word in pair if word is not True]

    def __str__(self) -> str:
        return f"`{' '.join([self.command, *self.flags])}`, {self.model.__name__.replace('_', ' ')}"


_TIGHT = {"method": "ucb-tight"}
_METHODS = "ucb-saa", "ucb-merged", "ucb-betting", "saa", "drob", "wasserstein-cv"
_KINDS = inputs.formula, inputs.whole, inputs.cautious, inputs.two_stage, inputs.rule
_FORMS = inputs.lp_file, inputs.in_pyomo, inputs.in_cvxpy, inputs.function
_FEATURES = [
    *(Feature("solve", kind, options) for kind in _KINDS for options in ({}, _TIGHT)),
    *(Feature("solve", inputs.formula, {"method": method}) for method in _METHODS),
    *(Feature("solve", form) for form in (*_FORMS, inputs.whole_recourse, inputs.service_level)),
    Feature("solve", inputs.open_ended, _TIGHT | {"ranges": "seen"}),
    *(
        Feature(command, kind, options)
        for kind in (inputs.formula, inputs.two_stage)
        for command, options in (
            ("solve", _TIGHT | {"gap": True}),
            ("solve", _TIGHT | {"against": _TODAY}),
            ("certify", {"decision": _TODAY}),
            ("evaluate", {"decision": _TODAY}),
            ("check", {}),
        )
    ),
    Feature("plan", inputs.price_list, {}, inputs.history),
    Feature("plan", inputs.stock_list, {}, inputs.history),
    Feature("plan", inputs.formula, {"next": "week"}, inputs.history),
    Feature("plan", inputs.formula, {"by": "weekday"}, inputs.history),
    Feature("plan", inputs.two_stage, {"by": "weekday"}, inputs.history),
    Feature("backtest", inputs.formula, {"horizon": 28}, inputs.history),
]


def features(table: Table, scratch: Path) -> None:
    """FEATURES may hold a text that the chosen ones' names contain."""
    with chdir(scratch):
        for feature in _FEATURES:
            if os.environ.get("FEATURES", "") in str(feature):
                times = (_timed(feature, scratch, *size) for size in _SIZES)
                table.row(f"{feature}: CPU-s in Python / as a command", "; ".join(times))


def _timed(feature: Feature, folder: Path, items: int, rows: int) -> str:
    problem, data = feature.model(folder, items), folder / "data.csv"
    feature.data(items, rows).to_csv(data, index=False)
    (folder / _TODAY).write_text(json.dumps({f"x[{i + 1}]": 30 for i in range(items)}))
    usage = measured([*UCBOPT, feature.command, problem, data, *feature.flags])
    if feature.command == "check":  # It has no function.
        return f"- / {usage.cpu:.1f}"
    start = cpu_seconds()
    getattr(ucbopt, feature.command)(problem, data, **feature.options)
    return f"{cpu_seconds() - start:.1f} / {usage.cpu:.1f}"
