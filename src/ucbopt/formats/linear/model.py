"""Splits a linear model from another tool into two stages."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ucbopt.base import limits
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.formats.linear.column_names import with_other_columns
from ucbopt.spec import algebra
from ucbopt.spec.algebra import ONE, Expression, Monomial
from ucbopt.spec.expansion import exact
from ucbopt.spec.records import Quantity, Relation, Spec, Stage, Variable


@dataclass(frozen=True)
class Row:
    """`lower <= the sum of the entries times their variables <= upper`."""

    name: str
    entries: Mapping[str, float]
    lower: float
    upper: float
    place: str


@dataclass(frozen=True)
class LinearModel:
    name: str
    place: str
    sense: str
    variables: Sequence[Variable]
    objective: Mapping[str, float]
    constant: float
    rows: Sequence[Row]
    notes: tuple[str, ...] = ()


def matches(patterns: Iterable[str], names: Collection[str], place: str) -> list[str]:
    """The names that each pattern picks, in turn. Only `*` and `?` are special, not brackets."""
    chosen: dict[str, None] = {}
    for pattern in patterns:
        own = [pattern]
        if pattern not in names:
            parts = [re.escape(part).replace(r"\?", ".") for part in re.split(r"\*+", pattern)]
            # Each middle part takes its first match and never backtracks, so no pattern is slow.
            middle = "".join(f"(?>.*?{part})" for part in parts[1:-1])
            last = f".*{parts[-1]}" if len(parts) > 1 else ""
            wild = re.compile(parts[0] + middle + last)
            own = [name for name in names if wild.fullmatch(name)]
        if not own:
            hint = suggest(pattern, list(names)[:5000]) or f" They are {listing(names)}."
            raise InputError(f"{place}: {quote(pattern)} matches no name in the model.{hint}")
        chosen |= dict.fromkeys(own)
    return list(chosen)


def number(value: float, place: str) -> Fraction:
    if not abs(value) <= limits.MAGNITUDE:
        raise InputError(
            f"{place}: {value:g} is not a number within the limit of {limits.MAGNITUDE:g}."
        )
    return exact(float(value))


def relations_of(
    name: str, left: Expression, lower: float, upper: float, place: str
) -> list[Relation]:
    def above(side: float) -> Expression:
        return algebra.difference(left, Expression.number(number(side, place)))

    relations = []
    if lower != -math.inf:
        relations.append(Relation(above(lower), lower == upper, name))
    if upper not in (math.inf, lower):
        relations.append(Relation(above(upper).scaled(-1), False, name))
    return relations


def check_count(count: int, what: str, place: str) -> None:
    """Holds one kind of variable, or one stage's constraints, to its limit."""
    limit = limits.CONSTRAINTS if what.endswith("constraints") else limits.VARIABLES
    if count > limit:
        raise InputError(f"{place}: the model has more than the limit of {limit:,} {what}.")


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
        for count, variable in enumerate(variables, start=1):
            check_count(count, what, variable.place)
            _check_bounds(variable)
    for variable in recourse:
        if variable.integer:
            raise InputError(
                f"{variable.place}: {quote(variable.name)} is an integer recourse variable, which "
                "makes the cost non-convex and is not supported. Make it continuous, or a "
                "first-stage decision."
            )


def _check_bounds(variable: Variable) -> None:
    lower, upper, place = variable.lower, variable.upper, variable.place
    if not lower <= upper or math.inf in (lower, -upper):
        hint = " A lower bound is 0 unless one is given." if lower == 0 else ""
        raise InputError(f"{place}: the bounds of {quote(variable.name)} leave it no value.{hint}")
    for end in (lower, upper):
        if limits.MAGNITUDE < abs(end) < math.inf:
            number(end, f"{place}, a bound of {quote(variable.name)}")


def two_stage_spec(model: LinearModel, decisions: Sequence[str], uncertain: Sequence[str]) -> Spec:
    """Every variable that is neither a decision nor uncertain is a recourse variable."""
    place, uncertain_names = model.place, set(uncertain)
    if not decisions or not uncertain:
        raise InputError(f"{place}: name at least one of `decisions` and one of `uncertain`.")
    if both := uncertain_names.intersection(decisions):
        raise InputError(f"{place}: {quote(min(both))} is both a decision and uncertain.")
    by_name = {each.name: each for each in model.variables}
    recourse_names = by_name.keys() - uncertain_names - set(decisions)
    first_variables = [by_name[name] for name in decisions]
    recourse = [each for each in model.variables if each.name in recourse_names]
    check_variables(first_variables, recourse, [by_name[name] for name in uncertain])
    first_rows, second_rows = _rows_by_stage(model.rows, recourse_names, uncertain_names)

    def products(entries: Mapping[str, float], where: str) -> dict[Monomial, Fraction]:
        return {
            ("", name) if name in uncertain_names else (name, ""): number(value, where)
            for name, value in entries.items()
            if value
        }

    def relations(rows: Sequence[Row]) -> list[Relation]:
        found = []
        for row in rows:
            where = _constraint_place(row)
            left = Expression(products(row.entries, where))
            found += relations_of(row.name, left, row.lower, row.upper, where)
        return found

    objective_place = f"{place}, the objective"
    objective = products(model.objective, objective_place)
    if model.constant:
        objective[ONE] = number(model.constant, objective_place)
    cost = Expression(objective).scaled(-1 if model.sense == "maximize" else 1)
    first, second = staged(
        (first_variables, recourse), (relations(first_rows), relations(second_rows)), cost, place
    )
    quantities = with_other_columns(
        [Quantity(name, by_name[name].lower, by_name[name].upper, name, None) for name in uncertain]
    )
    return Spec(first, quantities, second, model.name, model.sense, notes=model.notes)


def _constraint_place(row: Row) -> str:
    return f"{row.place}, constraint {quote(row.name)}"


def _rows_by_stage(
    rows: Sequence[Row], recourse: Collection[str], uncertain: Collection[str]
) -> tuple[list[Row], list[Row]]:
    first: list[Row] = []
    second: list[Row] = []
    for row in rows:
        if (row.lower, row.upper) == (-math.inf, math.inf):
            continue
        used = [name for name, value in row.entries.items() if value]
        if any(name in recourse for name in used):
            second.append(row)
        elif held := [name for name in used if name in uncertain]:
            raise InputError(
                f"{_constraint_place(row)}: the model is not two-stage as declared. This "
                f"constraint holds the uncertain {quote(held[0])} but no recourse variable, so "
                "nothing could make it hold once that is known. Add a shortage variable, or "
                "declare fewer decisions."
            )
        else:
            first.append(row)
        check_count(len(first), "first-stage constraints", row.place)
        check_count(len(second), "second-stage constraints", row.place)
    return first, second


def staged(
    variables: tuple[Sequence[Variable], Sequence[Variable]],
    relations: tuple[Sequence[Relation], Sequence[Relation]],
    cost: Expression,
    place: str,
) -> tuple[Stage, Stage | None]:
    """Both stages, with the cost divided between them."""
    later = {each.name for each in variables[1]}
    costs: tuple[dict[Monomial, Fraction], ...] = ({}, {})
    for monomial, value in cost.products.items():
        costs[monomial[0] in later][monomial] = value
    first, second = (
        Stage(tuple(variables[n]), tuple(relations[n]), Expression(costs[n]), place, place)
        for n in (0, 1)
    )
    return first, second if later or relations[1] else None
