"""A study's true service levels: what each decision meets on fresh samples, and how often."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.study.csv_files import Record
from ucbopt.study.tables import Table, replications_of

SERVICE_COLUMNS = (
    "problem", "n_samples", "method", "confidence", "service", "level",
    "mean_true_level", "least_true_level", "share_met", "share_all_met", "replications",
)  # fmt: skip


def level_column(method: str, index: int) -> str:
    return f"level.{method}.{index}"


def summarize_levels(
    problem: str,
    levels: Sequence[tuple[str, float]],
    sample_size: int,
    methods: Sequence[str],
    batches: Iterable[Table],
) -> list[Record]:
    """Rows of service.csv for one problem and sample size. `levels` are names and chances."""
    found: dict[str, list[Array]] = defaultdict(list)
    for batch in batches:
        count = len(replications_of(batch))
        confidences = batch["confidence"].reshape(count, -1)[0].tolist()
        for method in methods:
            columns = [batch[level_column(method, index)] for index in range(len(levels))]
            found[method].append(np.column_stack(columns).reshape(count, -1, len(levels)))

    records = []
    for method, parts in found.items():
        true_levels = np.concatenate(parts)  # (replications, confidences, levels)
        is_met = true_levels >= [level for _, level in levels]
        for at, confidence in enumerate(confidences):
            for index, (name, level) in enumerate(levels):
                values = (
                    *(problem, sample_size, method, confidence, name, level),
                    float(true_levels[:, at, index].mean()),
                    float(true_levels[:, at, index].min()),
                    float(is_met[:, at, index].mean()),
                    float(is_met[:, at].all(axis=1).mean()),
                    len(true_levels),
                )
                records.append(dict(zip(SERVICE_COLUMNS, values, strict=True)))
    return records
