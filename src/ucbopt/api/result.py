"""What `solve` and `certify` return."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

from ucbopt.base.errors import InputError
from ucbopt.display.decisions import tidy_table
from ucbopt.display.notebook import with_warnings
from ucbopt.display.results import result_html, result_text
from ucbopt.model.spec.records import Element

if TYPE_CHECKING:
    import pandas as pd

Withheld = Literal["dependent", "sorted"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A decision and its promise. Values are in the problem's own sense.

    Attributes:
        problem: The problem's name.
        sense: `minimize` or `maximize`.
        method: The method's name, or `certify-` and the bound's.
        confidence: The probability with which each bound holds.
        n_samples: The number of rows.
        decision: A value for the name of each decision that does not adapt.
        objective: The method's own estimate. It is no promise.
        bound: An upper bound on the expected cost, or a lower bound on the expected profit. With a
            `risk`, it bounds that objective. None if the method gives no bound.
        guarantee: `finite-sample`, `worst-case`, `asymptotic` or `none`; `exact` for the
            objective of a whole distribution; `within-seen` for the rows within `ranges_seen`; or
            `claimed` for a method of your own.
        worst_case: The decision's worst cost or profit over the ranges. A note says if it is only
            a safe bound on that. None if no guarantee needed it and proving it would be costly.
        fallback: Whether the robust decision was returned, because the data could not beat it.
        local_optimum: Whether step 1 of `ucb` found only a local optimum. The bound still holds.
        radius: The Wasserstein radius, for the methods that have one.
        folds: The number of folds, for the methods that have them.
        seed: The seed that repeats this result, or None if nothing was random.
        risk: The problem's `cvar` level and `weight`, or None for the plain mean.
        optimum_bound: With `gap`, a value that no decision's expected cost is below, or that no
            decision's expected profit is above.
        gap_bound: With `gap`, the most by which any decision is better than this one.
        worst_case_over: `ranges`, or `scenarios` if the guarantee assumes that every row is one of
            the problem's scenarios, or `function` if the worst case is the one that it states.
        declared_worst_case: The problem's `worst_case`, which the guarantee then assumes.
        search_gap: If the search for the decision was stopped, as by `time_limit`, the most by
            which another is better on the objective that was searched. None if it was not stopped,
            or if no limit on that is known, which a note then says.
        service: For each service level, the probability that is guaranteed, or None if none is.
            All of them and the bound hold together with the `confidence`.
        service_on_rows: For each service level, the share of the rows that meet it. No promise.
        rules: For each decision that adapts, its `constant` and its `slopes` by quantity.
        rule_inputs: With rules, each quantity's `min`, `max` and `columns`, for `decide`.
        construction: Which form of `ucb-tight` ran: `anchored`, `merged` or `hold-out`.
        saving: With `against`, the least by which this decision is better than that one, with the
            `confidence`. If it is not above 0, no saving can be shown.
        rows_for_saving: Then about how many rows would show one, or None if these suggest none.
        ranges_seen: With `ranges="seen"`, each quantity's `min` or `max` that the rows set.
        outside_chance: Then the most that the chance of a new row beyond them can be. It holds
            together with the bound.
        withheld: Why there is no bound, gap or level: the rows look `dependent`, or are `sorted`
            and were not shuffled. None if nothing was withheld.
        fingerprint: A digest of the rows that made the decision, by which `certify` knows them.
        policy: The fitted object, for a function without `decisions`. `to_dict` leaves it out.
        notes: Remarks on how the result was made.
        warnings: What needs a look, such as the reason why a bound was withheld.
    """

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
    construction: str | None = None
    saving: float | None = None
    rows_for_saving: int | None = None
    ranges_seen: dict[str, dict[str, float]] = field(default_factory=dict)
    outside_chance: float | None = None
    withheld: Withheld | None = None
    fingerprint: str | None = None
    policy: Any = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _rounded: Mapping[str, float] = field(default_factory=dict, compare=False)
    _elements: Mapping[str, Element] = field(default_factory=dict, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints.

        Examples:
            >>> ucbopt.solve("examples/bakery.yaml", "examples/sales.csv").to_dict()["guarantee"]
            'finite-sample'
        """
        names = [entry.name for entry in fields(self) if not entry.name.startswith("_")]
        public = {name: getattr(self, name) for name in names if name != "policy"}
        return deepcopy(public) | {"notes": list(self.notes), "warnings": list(self.warnings)}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Result":
        """The result that `to_dict` or `--json` gave. It no longer knows the problem's sets.

        Examples:
            >>> saved = ucbopt.solve("examples/kiosk.yaml", "examples/kiosk.csv", "saa").to_dict()
            >>> ucbopt.Result.from_dict(saved).rules == saved["rules"]
            True
        """
        try:
            values = deepcopy(dict(saved))
            for name in ("notes", "warnings"):
                values[name] = tuple(values.get(name, ()))
            return cls(**values)
        except (TypeError, ValueError) as error:
            raise InputError(f"this is not a saved result: {error}.") from None

    def decide(
        self, rows: Any, only: str | Sequence[str] | None = None, **reading: Any
    ) -> "pd.DataFrame":
        """The decisions for new rows: a row for each, and a column for each decision.

        Only the quantities that the rules see are read, and they must lie in their ranges.

        Args:
            rows: A path, a DataFrame, an array, or a map from columns to values.
            only: The decisions that are wanted. What only the others see need not be known yet.
            **reading: How to read the rows, as for `solve`.

        Examples:
            >>> result = ucbopt.solve("examples/kiosk.yaml", "examples/kiosk.csv", "saa")
            >>> result.decide({"forecast": [15, 30]}).shape
            (2, 1)
        """
        from ucbopt.api.deciding import decisions_for  # It loads pandas.

        return decisions_for(self, rows, only, reading)

    def to_frame(self) -> "pd.DataFrame":
        """The decision as a tidy table: `decision`, a column for each set, and `value`.

        With rules, a column `term` says `constant`, or names the quantity of a slope.

        Examples:
            >>> result = ucbopt.solve("examples/network.yaml", None, "saa", samples=20)
            >>> list(result.to_frame().columns)
            ['decision', 'depot', 'value']
        """
        return tidy_table(self.decision, self._elements, self.rules)

    def __repr__(self) -> str:
        return with_warnings(result_text(self), self.warnings)

    def _repr_html_(self) -> str:
        return result_html(self)
