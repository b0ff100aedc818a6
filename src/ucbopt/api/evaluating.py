"""The public function `evaluate`, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.api.decision import read_decision
from ucbopt.api.observations import FOR_CERTIFYING, Observations, Source, observe
from ucbopt.api.order import Order
from ucbopt.api.problem import ProblemLike, as_compiled
from ucbopt.api.reporting import naming_failures
from ucbopt.base import stops, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, counted, listing, quote
from ucbopt.data.labelled import RowLabels, read_labelled
from ucbopt.data.reading import Reading
from ucbopt.data.samples import Samples
from ucbopt.display.decisions import free_name
from ucbopt.display.evaluations import evaluation_html, evaluation_text
from ucbopt.display.notebook import with_warnings
from ucbopt.display.rounding import rounded_choice
from ucbopt.display.wording import noun
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods.service.surpluses import groups_of
from ucbopt.model.rule_values import Rule, applied, rules_of
from ucbopt.model.spec.records import Element
from ucbopt.model.statistics import STATISTICS, objective_of, statistics

_INFEASIBLE = (
    "With this decision, the second stage is infeasible on {count}: {rows}. So the decision has no "
    "objective, and the summary is that of the feasible rows alone."
)
_BEYOND = (
    "The declared worst_case of {worst:.10g} is broken on {count}: {rows}. No guarantee that "
    "assumes it holds."
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Evaluation:
    """What a decision does on each row. Values are in the problem's own sense and units.

    Attributes:
        problem: The problem's name.
        sense: `minimize` or `maximize`.
        n_samples: The number of rows.
        decision: A value for the name of each decision that does not adapt.
        rules: For each decision that adapts, its `constant` and its `slopes` by quantity.
        service_on_rows: For each service level, the share of the rows that meet it. The table has
            a column of that name after the cost, which is false on the rows that miss it.
        objective: The mean cost or profit on the rows, or with a `risk` that objective. None if
            the second stage is infeasible on a row whose weight is not 0.
        guarantee: Always `none`.
        risk: The problem's `cvar` level and `weight`, or None for the plain mean.
        n_infeasible: The number of rows on which the second stage is infeasible.
        n_beyond_worst_case: The number of rows that break the problem's declared `worst_case`.
        seed: The seed of the draws, or None if nothing was random.
        summary: A DataFrame with a row for the cost or profit and for each recourse variable, and
            the columns `mean`, `min`, `5%`, `25%`, `50%`, `75%`, `95%` and `max`.
        table: A DataFrame with the rows in the data's order. Its columns are the row's label, any
            `weight`, the quantities, `cost` or `profit`, the decisions that adapt, and the recourse
            variables. If some row is infeasible or breaks the declared worst case, `status` follows
            the cost. A name that the problem itself uses gets a number, as in `cost_2`.
        notes: What was done with the data.
        warnings: What may make the figures mislead.
    """

    problem: str
    sense: str
    n_samples: int
    decision: dict[str, float]
    rules: dict[str, Rule]
    service_on_rows: dict[str, float]
    objective: float | None
    guarantee: str = "none"
    risk: dict[str, float] | None = None
    n_infeasible: int = 0
    n_beyond_worst_case: int = 0
    seed: int | None = None
    summary: pd.DataFrame
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _elements: Mapping[str, Element] = field(default_factory=dict)
    _rounded: Mapping[str, float] = field(default_factory=dict)  # for people to read

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. The table is a list with a map for each row.

        Examples:
            >>> files = "examples/bakery.yaml", "examples/sales.csv", "examples/plan.yaml"
            >>> list(ucbopt.evaluate(*files).to_dict()["table"][0])
            ['date', 'loaves', 'cakes', 'profit']
        """
        names = [entry.name for entry in fields(self) if not entry.name.startswith("_")]
        return {name: getattr(self, name) for name in names} | {
            "decision": dict(self.decision),
            "summary": with_blanks(self.summary).to_dict("index"),
            "table": with_blanks(self.table).to_dict("records"),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return with_warnings(evaluation_text(self), self.warnings)

    def _repr_html_(self) -> str:
        return evaluation_html(self)


def with_blanks(table: pd.DataFrame) -> pd.DataFrame:
    """Returns the table with None for NaN, which neither JSON nor a spreadsheet has."""
    return table.astype(object).where(table.notna(), None)


def evaluate(
    problem: ProblemLike,
    data: Any = None,
    decision: Any = None,
    *,
    samples: int | str | None = None,
    seed: int | None = None,
    **reading: Any,
) -> Evaluation:
    """Each row's cost or profit and recourse values for a decision, with a summary.

    It promises nothing for other rows. The arguments that are not listed are those of `solve`.

    Args:
        decision: A map of names to values, a `Result`, or the path of a JSON or YAML file. For a
            function without `decisions`, a `Result` or the fitted object.
        samples: In place of data, a number of rows to draw from the problem's distributions, or
            `"all"` for each scenario of a finite one, with its probability.

    Examples:
        >>> built = {"build_base": 40, "build_peak": 80}
        >>> seen = ucbopt.evaluate("examples/capacity.yaml", [[100, 30]], built)
        >>> seen.table[["cost", "base_day", "peak_day"]].values.tolist()
        [[4960.0, 40.0, 60.0]]
    """
    source = Source(data, samples, seed, reading)
    if decision is None:
        raise InputError("evaluate needs a decision, and data or a number of samples.")
    return _evaluated(as_compiled(problem), source, decision)


def _evaluated(problem: CompiledProblem, source: Source, decision: Any) -> Evaluation:
    x, _ = read_decision(decision, problem)
    rows, labels, used_seed = _rows_of(problem, source)
    in_order = Observations(Order(rows.values, None))
    with naming_failures(problem, "evaluate", in_order), stops.collected() as stopped:
        costs, recourse = problem.outcomes(x, rows.values)

    is_infeasible = np.isinf(costs)
    is_beyond = ~is_infeasible & _beyond_worst_case(problem, costs)
    chances = np.ones(len(costs)) if rows.weights is None else rows.weights
    is_counted = ~is_infeasible & (chances > 0)
    objective = None
    if not (is_infeasible & (chances > 0)).any():
        cost = objective_of(costs[is_counted], chances[is_counted], problem.spec.risk)
        objective = problem.own_sense(cost)

    rules = rules_of(problem.spec, x)
    columns = dict(zip(problem.uncertain, rows.values.T, strict=True))
    adapted = [applied(rule, columns, len(costs)) for rule in rules.values()]
    own_costs = np.where(is_infeasible, np.nan, problem.sign * costs)
    outcomes = np.column_stack([own_costs, *adapted, recourse])
    outcomes += 0.0  # turns -0.0 into 0.0
    names = _outcome_names(problem, list(rules))
    status = np.select([is_infeasible, is_beyond], ["infeasible", "beyond worst_case"], "ok")
    notes, warnings = [*problem.spec.notes, *rows.notes, *stopped.notes()], list(rows.warnings)
    for text, is_marked in ((_INFEASIBLE, is_infeasible), (_BEYOND, is_beyond)):
        if is_marked.any():
            warnings.append(_about_rows(text, problem, labels, np.flatnonzero(is_marked)))
    table = _table(problem, rows, labels, pd.DataFrame(outcomes, columns=names), status)
    shares = {}
    for position, (name, is_met) in enumerate(_rows_met(problem, x, rows.values).items(), start=1):
        table.insert(
            table.columns.tolist().index(names[0]) + position,
            free_name(name, table.columns),
            is_met,
        )
        shares[name] = float(np.average(is_met, weights=chances))
        if not is_met.all():
            missed = _about_rows("{count}: {rows}", problem, labels, np.flatnonzero(~is_met))
            notes.append(f"{quote(name)} is missed on {missed}.")
    summary = statistics(outcomes[is_counted], chances[is_counted])
    return Evaluation(
        problem=problem.name,
        sense=problem.sense,
        n_samples=len(costs),
        decision=problem.named(x),
        rules=rules,
        service_on_rows=shares,
        objective=objective,
        risk=problem.written_cvar,
        n_infeasible=int(is_infeasible.sum()),
        n_beyond_worst_case=int(is_beyond.sum()),
        seed=used_seed,
        summary=pd.DataFrame(summary, index=names, columns=list(STATISTICS)),
        table=table,
        notes=tuple(notes),
        warnings=tuple(warnings),
        _elements={v.name: v.element for v in problem.spec.written_decisions if v.element},
        _rounded=rounded_choice(problem, problem.named(x), rules),
    )


def _rows_of(problem: CompiledProblem, source: Source) -> tuple[Samples, RowLabels, int | None]:
    """Returns the rows in their own order, their labels, and the seed if they were drawn."""
    if source.samples is None:
        return *read_labelled(source.data, problem.quantities, Reading(**source.reading)), None
    drawn = observe(problem, source, FOR_CERTIFYING, order_matters=False)
    rows = drawn.order.rows
    labels = RowLabels("row", range(1, len(rows) + 1))
    return Samples(rows, weights=drawn.chances), labels, drawn.order.seed


def _rows_met(problem: CompiledProblem, x: Array, rows: Array) -> dict[str, Array]:
    """Returns (rows,) flags for each service level."""
    groups = zip(problem.spec.service, groups_of(problem.spec), strict=True)
    return {service.name: group.are_met(x, rows) for service, group in groups}


def _beyond_worst_case(problem: CompiledProblem, costs: Array) -> Array:
    """Marks the (rows,) costs that are above a declared worst case by more than rounding."""
    worst = problem.spec.worst_case
    if worst is None:
        return np.zeros(len(costs), dtype=bool)
    rounding = tolerances.SAME_VALUE * max(abs(worst), problem.plain_engine.units.money)
    return np.asarray(costs > worst + rounding)


def _about_rows(text: str, problem: CompiledProblem, labels: RowLabels, rows: Array) -> str:
    named = listing((labels.values[row] for row in rows.tolist()), 5)
    return text.format(
        count=counted(len(rows), "row"),
        rows=f"{labels.heading} {named}",
        worst=problem.spec.written_worst_case,
    )


def _outcome_names(problem: CompiledProblem, adapting: list[str]) -> list[str]:
    chosen = [*adapting, *problem.recourse_names]
    return [free_name(noun(problem.sense), {*problem.uncertain, *chosen}), *chosen]


def _table(
    problem: CompiledProblem,
    rows: Samples,
    labels: RowLabels,
    outcomes: pd.DataFrame,
    status: Array,
) -> pd.DataFrame:
    table = pd.concat(
        [pd.DataFrame(rows.values, columns=list(problem.uncertain)), outcomes], axis=1
    )
    if (status != "ok").any():
        table.insert(len(problem.uncertain) + 1, free_name("status", table.columns), status)
    if rows.weights is not None:
        table.insert(0, free_name("weight", table.columns), rows.weights)
    table.insert(0, free_name(labels.heading, table.columns), list(labels.values))
    return table
