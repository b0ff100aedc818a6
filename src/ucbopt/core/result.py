"""A result's fields, without the ways to show them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ucbopt.spec.records import Element

Withheld = Literal["dependent", "sorted"]


@dataclass(frozen=True, kw_only=True, repr=False)
class ResultRecord:
    """The fields of a result. `ucbopt.Result` describes them."""

    problem: str
    sense: str
    method: str
    confidence: float
    n_samples: int
    decision: dict[str, float]
    objective: float
    bound: float | None
    guarantee: str
    worst_case: float | None
    fallback: bool = False
    local_optimum: bool = False
    radius: float | None = None
    folds: int | None = None
    seed: int | None = None
    risk: dict[str, float] | None = None
    optimum_bound: float | None = None
    gap_bound: float | None = None
    worst_case_over: str = "ranges"
    declared_worst_case: float | None = None
    search_gap: float | None = None
    service: dict[str, float | None] = field(default_factory=dict)
    service_on_rows: dict[str, float] = field(default_factory=dict)
    rules: dict[str, dict[str, Any]] = field(default_factory=dict)
    rule_inputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    withheld: Withheld | None = None
    fingerprint: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _rounded: Mapping[str, float] = field(default_factory=dict, compare=False)
    _elements: Mapping[str, Element] = field(default_factory=dict, compare=False)
