"""The problem file, or a mapping laid out like one."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote
from ucbopt.base.files import PathLike
from ucbopt.formats.problem_files.declarations import Declarations
from ucbopt.formats.problem_files.document import read_document
from ucbopt.formats.problem_files.node import Node
from ucbopt.formats.problem_files.sets import Sets, read_tables
from ucbopt.spec import algebra
from ucbopt.spec.algebra import Expression, FormError
from ucbopt.spec.expansion import (
    Scope,
    expression_of,
    most_relations,
    relation_counts,
    relations_of,
    steps,
)
from ucbopt.spec.prices import merge_priced_kinks
from ucbopt.spec.records import Relation, Risk, Spec, Stage
from ucbopt.spec.syntax import Tree, parse_constraint, parse_formula

_SENSES = ("minimize", "maximize")
_KEYS = (
    *("name", "sets", "parameters", "decisions", "uncertain", "constraints", *_SENSES),
    *("recourse", "risk", "model"),
)

Formulas = list[tuple[Node, Tree]]  # the objective, then the constraints


def read(path: PathLike) -> Spec:
    return read_spec(read_document(path), Path(path).stem, Path(path).parent)


def read_spec(root: Node, default_name: str, folder: Path) -> Spec:
    """Other files that the problem names are looked for in the folder."""
    fields = root.entries(_KEYS)
    name = fields["name"].text() if "name" in fields and fields["name"].value else default_name
    try:
        if "model" in fields:
            from ucbopt.formats.problem_files.model_file import read_model_file

            spec = read_model_file(root, folder)
        else:
            spec = _from_formulas(root, fields, folder)
    except FormError as error:
        root.fail(f"{error}.")
    return replace(spec, name=name, risk=read_risk(fields.get("risk")))


def read_risk(node: Node | None) -> Risk | None:
    if node is None or node.is_empty:
        return None
    fields = node.entries(("cvar", "weight"))
    level = fields["cvar"].number() if "cvar" in fields else -1
    weight = fields["weight"].number() if "weight" in fields else 1.0
    if not 0 <= level < 1:
        node.fail(
            "`cvar` must be from 0 up to, but not, 1. With 0.9, it is the worst tenth's mean."
        )
    if not 0 <= weight <= 1:
        node.fail("`weight` must be from 0, the plain mean, to 1, CVaR alone.")
    return Risk(level, weight) if level and weight else None


def _from_formulas(root: Node, fields: Mapping[str, Node], folder: Path) -> Spec:
    _require(root, fields, "decisions", "uncertain")
    tables = read_tables(fields, folder)
    names = Declarations(tables)
    variables, quantities = (
        names.variables(fields["decisions"]),
        names.quantities(fields["uncertain"]),
    )
    sense, formulas = _formulas(root, fields)
    section, second = fields.get("recourse"), Formulas()
    if section is not None and not section.is_empty:
        own_fields = section.entries(("variables", "constraints", *_SENSES))
        _require(section, own_fields, "variables")
        own_sense, second = _formulas(section, own_fields)
        if own_sense != sense:
            second[0][0].fail(
                f"the second stage must also {sense}, or the problem is not convex. "
                f"Write `{sense}` and change the signs."
            )
    _check_size(formulas + second, tables.sets)

    scope, place = names.scope(), fields.get("constraints", root).place
    _check_constraints(formulas, scope)
    _check_constraints(second, scope)
    objective = _convex_cost(*formulas[0], sense, scope)
    first = Stage(
        variables, _first_relations(formulas, scope), objective, place, formulas[0][0].place
    )
    recourse = _recourse(fields["recourse"], second, sense, names) if second else None
    files, notes = (tuple(dict.fromkeys(each)) for each in (tables.files, tables.notes))
    return Spec(first, quantities, recourse, "", sense, files=files, notes=notes)


def _require(node: Node, fields: Mapping[str, Node], *keys: str) -> None:
    for key in keys:
        if key not in fields:
            node.fail(f"the section `{key}` is missing. Add it.")


def _formulas(node: Node, fields: Mapping[str, Node]) -> tuple[str, Formulas]:
    senses = [sense for sense in _SENSES if sense in fields]
    if len(senses) != 1:
        node.fail("give exactly one of `minimize` and `maximize`.")
    objective = fields[senses[0]]
    formulas = [(objective, parse_formula(objective.text(), objective.place))]
    constraints = fields["constraints"].items() if "constraints" in fields else []
    _check_count(fields.get("constraints", node), len(constraints))
    for each in constraints:
        formulas.append((each, parse_constraint(each.text(), each.place)))
    return senses[0], formulas


def _check_size(formulas: Formulas, sets: Sets) -> None:
    total = 0
    for node, tree in formulas:
        if (total := total + steps(tree, sets)) > limits.FORMULA_TERMS:
            node.fail(
                f"with their loops written out, the formulas have more than the limit of "
                f"{limits.FORMULA_TERMS:,} terms."
            )


def _check_constraints(formulas: Formulas, scope: Scope) -> None:
    constraints = formulas[1:]
    if sum(most_relations(tree, scope.sets) for _, tree in constraints) <= limits.CONSTRAINTS:
        return
    total = 0
    for node, tree in constraints:
        for count in relation_counts(tree, scope, node.place):
            total += count
            _check_count(node, total)


def _check_count(node: Node, constraints: int) -> None:
    if constraints > limits.CONSTRAINTS:
        node.fail(f"this stage has more than the limit of {limits.CONSTRAINTS:,} constraints.")


def _convex_cost(node: Node, tree: Tree, sense: str, scope: Scope) -> Expression:
    cost = expression_of(tree, scope, node.place).scaled(-1 if sense == "maximize" else 1)
    cost = merge_priced_kinks(algebra.merge_kinks(cost), scope.ranges)
    if (wrong := algebra.concave_part(cost)) is not None:
        shape, added, subtracted = "convex", "max() and abs()", "min()"
        if sense == "maximize":
            shape, added, subtracted = "concave", subtracted, added
        node.fail(
            f"the term {wrong.text} makes the objective non-{shape}. To {sense}, it must be "
            f"{shape}: add {added}, and subtract {subtracted}."
        )
    return cost


def _relations(formulas: Formulas, scope: Scope) -> list[tuple[Node, Relation]]:
    return [(n, each) for n, tree in formulas[1:] for each in relations_of(tree, scope, n.place)]


def _first_relations(formulas: Formulas, scope: Scope) -> tuple[Relation, ...]:
    relations = _relations(formulas, scope)
    for node, relation in relations:
        for _, quantity in relation.surplus.products:
            if quantity:
                node.fail(
                    f"{quote(relation.text)} holds the uncertain quantity {quote(quantity)}, "
                    "which is unknown when deciding. Charge for a shortfall with max() in the "
                    "objective, or move the constraint to `recourse`."
                )
    return tuple(relation for _, relation in relations)


def _recourse(section: Node, formulas: Formulas, sense: str, names: Declarations) -> Stage:
    variables = names.variables(section.entries()["variables"])
    for variable in variables:
        if variable.integer:
            raise InputError(
                f"{variable.place}: an integer recourse variable makes the cost non-convex. "
                "Remove `integer`."
            )
    scope, (formula, tree) = names.scope(), formulas[0]
    objective = expression_of(tree, scope, formula.place)
    if any(len(key.arguments) > 1 for key in objective.maxima):
        formula.fail(
            "the second stage must be linear. Replace max(), min() or abs() by a variable."
        )
    relations, own = _relations(formulas, scope), {variable.name for variable in variables}
    priced = [(formula, key.arguments[0]) for key in objective.maxima]
    for node, expression in [*priced, *((node, each.surplus) for node, each in relations)]:
        for name, quantity in expression.products:
            if quantity and name in own:
                node.fail(
                    f"{quote(quantity)} multiplies the recourse variable {quote(name)}. A random "
                    "recourse matrix is not supported: in a constraint, uncertainty may stand "
                    "alone or multiply first-stage decisions."
                )
    cost = objective.scaled(-1 if sense == "maximize" else 1)
    return Stage(
        variables, tuple(each for _, each in relations), cost, section.place, formula.place
    )
