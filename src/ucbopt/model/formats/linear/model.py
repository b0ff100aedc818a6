"""Splits a linear model from another tool into two stages."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ucbopt.base import limits
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.base.quantity import Quantity
from ucbopt.model.formats.linear.column_names import with_other_columns
from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import ONE, Expression, Monomial, exact
from ucbopt.model.spec.records import Relation, Spec, Stage, Variable, as_cost

# A variable, or the product of one that is certain and one that is uncertain.
Term = str | tuple[str, str]
Coefficients = Mapping[str, float] | Mapping[Term, float]

WITHOUT_PULPS_CONSTANT = (
    "PuLP writes no constant of the objective into its files, so the values here are for the "
    "objective without one. If yours has one, add it to the file, or use Problem.from_pulp."
)


@dataclass(frozen=True)
class Row:
    """`lower <= the sum of the entries times their terms <= upper`."""

    name: str
    entries: Coefficients
    lower: float
    upper: float
    place: str


@dataclass(frozen=True)
class LinearModel:
    """A model for one scenario, in which each uncertain quantity is still a variable."""

    name: str
    place: str
    sense: str
    variables: Sequence[Variable]
    objective: Coefficients
    constant: float
    rows: Sequence[Row]
    notes: tuple[str, ...] = ()


def matches(patterns: Iterable[str], names: Collection[str], place: str) -> list[str]:
    """Returns the names that each pattern picks, in turn."""
    chosen: list[str] = []
    for pattern in patterns:
        picked = [pattern] if pattern in names else list(filter(_regex(pattern).fullmatch, names))
        if not picked:
            hint = suggest(pattern, list(names)[:5000]) or f" They are {listing(names)}."
            raise InputError(f"{place}: {quote(pattern)} matches no name in the model.{hint}")
        chosen += picked
    return list(dict.fromkeys(chosen))


def _regex(pattern: str) -> re.Pattern[str]:
    """Only `*` and `?` are special in a pattern, not brackets."""
    parts = [re.escape(part).replace(r"\?", ".") for part in re.split(r"\*+", pattern)]
    if len(parts) == 1:
        return re.compile(parts[0])
    # Each middle part takes its first match and never backtracks, so no pattern is slow.
    middle = "".join(f"(?>.*?{part})" for part in parts[1:-1])
    return re.compile(f"{parts[0]}{middle}.*{parts[-1]}")


def _exact_number(value: float, place: str) -> Fraction:
    if not abs(value) <= limits.MAGNITUDE:
        raise InputError(
            f"{place}: {value:g} is not a number within the limit of {limits.MAGNITUDE:g}."
        )
    return exact(float(value))


def relations_of(
    name: str, left: Expression, lower: float, upper: float, place: str
) -> list[Relation]:
    """Returns the relations that say `lower <= left <= upper`."""

    def above(side: float) -> Expression:
        if side == 0:
            return left
        try:
            return algebra.difference(left, Expression.number(_exact_number(side, place)))
        except algebra.FormError as error:
            raise InputError(f"{place}: {error}.") from None

    relations = []
    if lower != -math.inf:
        relations.append(Relation(above(lower), lower == upper, name))
    if upper not in (math.inf, lower):
        relations.append(Relation(above(upper).negated(), False, name))
    return relations


def too_many(what: str, limit: int, place: str) -> InputError:
    return InputError(f"{place}: the model has more than the limit of {limit:,} {what}.")


def check_size_so_far(variables: int, constraints: int, place: str) -> None:
    """Stops a reader once no division into stages could keep the model within the limits."""
    if variables > 3 * limits.VARIABLES:
        raise InputError(
            f"{place}: the model has more than the limit of {limits.VARIABLES:,} each of "
            "decisions, uncertain quantities and recourse variables."
        )
    if constraints > 2 * limits.CONSTRAINTS:
        raise InputError(
            f"{place}: the model has more than the limit of {limits.CONSTRAINTS:,} constraints in "
            "each of two stages."
        )


def check_variables(
    decisions: Sequence[Variable], recourse: Sequence[Variable], uncertain: Sequence[Variable] = ()
) -> None:
    kinds = {
        "decisions": decisions,
        "recourse variables": recourse,
        "uncertain quantities": uncertain,
    }
    for what, variables in kinds.items():
        if len(variables) > limits.VARIABLES:
            raise too_many(what, limits.VARIABLES, variables[limits.VARIABLES].place)
        for variable in variables:
            _check_bounds(variable)


def _check_bounds(variable: Variable) -> None:
    lower, upper, place = variable.lower, variable.upper, variable.place
    if not lower <= upper or lower == math.inf or upper == -math.inf:
        hint = " A lower bound is 0 unless one is given." if lower == 0 else ""
        raise InputError(f"{place}: the bounds of {quote(variable.name)} leave it no value.{hint}")
    for end in (lower, upper):
        if limits.MAGNITUDE < abs(end) < math.inf:
            _exact_number(end, f"{place}, a bound of {quote(variable.name)}")


def two_stage_spec(
    model: LinearModel,
    decisions: Sequence[str],
    uncertain: Sequence[str],
    keeps_uncertain: bool = False,
) -> Spec:
    """Every variable that is neither a decision nor uncertain is a recourse variable.

    With `keeps_uncertain`, the first stage's relations may hold quantities, for levels or rules.
    """
    place, uncertain_names = model.place, set(uncertain)
    if not decisions or not uncertain:
        raise InputError(f"{place}: name at least one of `decisions` and one of `uncertain`.")
    if both := uncertain_names.intersection(decisions):
        raise InputError(f"{place}: {quote(min(both))} is both a decision and uncertain.")
    by_name = {variable.name: variable for variable in model.variables}
    recourse_names = by_name.keys() - uncertain_names - set(decisions)
    first_variables = [by_name[name] for name in decisions]
    recourse = [variable for variable in model.variables if variable.name in recourse_names]
    check_variables(first_variables, recourse, [by_name[name] for name in uncertain])
    barred_from_first = () if keeps_uncertain else uncertain_names
    first_rows, second_rows = _rows_by_stage(model.rows, recourse_names, barred_from_first)

    objective_place = f"{place}, the objective"
    objective = _products(model.objective, uncertain_names, objective_place)
    if model.constant:
        objective[ONE] = _exact_number(model.constant, objective_place)
    first, second = staged(
        decisions=first_variables,
        recourse=recourse,
        first_relations=_relations(first_rows, uncertain_names),
        second_relations=_relations(second_rows, uncertain_names),
        cost=as_cost(Expression(objective), model.sense),
        place=place,
    )
    quantities = with_other_columns(
        [Quantity(name, by_name[name].lower, by_name[name].upper, name, None) for name in uncertain]
    )
    return Spec(first, quantities, second, model.name, model.sense, notes=model.notes)


def _products(
    entries: Coefficients, uncertain: Collection[str], place: str
) -> dict[Monomial, Fraction]:
    products = {}
    for term, value in entries.items():
        if value:
            products[_monomial(term, uncertain)] = _exact_number(value, place)
    return products


def _monomial(term: Term, uncertain: Collection[str]) -> Monomial:
    if isinstance(term, tuple):
        return term
    return ("", term) if term in uncertain else (term, "")


def _relations(rows: Iterable[Row], uncertain: Collection[str]) -> list[Relation]:
    relations = []
    for row in rows:
        place = _constraint_place(row)
        left = Expression(_products(row.entries, uncertain, place))
        relations += relations_of(row.name, left, row.lower, row.upper, place)
    return relations


def _constraint_place(row: Row) -> str:
    return f"{row.place}, constraint {quote(row.name)}"


def not_two_stage(place: str, quantity: str) -> InputError:
    return InputError(
        f"{place}: the model is not two-stage as declared. This constraint holds the uncertain "
        f"{quote(quantity)} but no recourse variable, so nothing could make it hold once that is "
        "known. Add a shortage variable, declare fewer decisions, or list it under `service`."
    )


def _rows_by_stage(
    rows: Sequence[Row], recourse: Collection[str], uncertain: Collection[str]
) -> tuple[list[Row], list[Row]]:
    first: list[Row] = []
    second: list[Row] = []
    for row in rows:
        if (row.lower, row.upper) == (-math.inf, math.inf):
            continue
        terms = [term for term, value in row.entries.items() if value]
        used = [name for term in terms for name in _monomial(term, ())]
        if any(name in recourse for name in used):
            second.append(row)
        elif held := [name for name in used if name in uncertain]:
            raise not_two_stage(_constraint_place(row), held[0])
        else:
            first.append(row)
    for what, stage_rows in (("first-stage", first), ("second-stage", second)):
        if len(stage_rows) > limits.CONSTRAINTS:
            place = stage_rows[limits.CONSTRAINTS].place
            raise too_many(f"{what} constraints", limits.CONSTRAINTS, place)
    return first, second


def staged(
    *,
    decisions: Sequence[Variable],
    recourse: Sequence[Variable],
    first_relations: Sequence[Relation],
    second_relations: Sequence[Relation],
    cost: Expression,
    place: str,
) -> tuple[Stage, Stage | None]:
    """Returns both stages, with the cost divided between them."""
    recourse_names = {variable.name for variable in recourse}
    first_cost: dict[Monomial, Fraction] = {}
    second_cost: dict[Monomial, Fraction] = {}
    for (variable, quantity), value in cost.products.items():
        stage_cost = second_cost if variable in recourse_names else first_cost
        stage_cost[variable, quantity] = value
    first = Stage(tuple(decisions), tuple(first_relations), Expression(first_cost), place, place)
    if not recourse and not second_relations:
        return first, None
    second = Stage(tuple(recourse), tuple(second_relations), Expression(second_cost), place, place)
    return first, second
