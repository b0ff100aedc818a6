"""Reads the document of a problem file, or a mapping that is laid out like one."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ucbopt.base.collector import collector_paused
from ucbopt.model.formats.problem_files.adapt import is_stated
from ucbopt.model.formats.problem_files.declarations import Declarations
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.service import with_service_and_rules
from ucbopt.model.formats.problem_files.sets import read_tables
from ucbopt.model.spec.algebra import FormError
from ucbopt.model.spec.indexed import Formula, IndexedSpec, IndexedStage
from ucbopt.model.spec.records import Risk, Spec
from ucbopt.model.spec.sets import check_constraint_count, without_sets
from ucbopt.model.spec.syntax import parse_constraint, parse_formula

_SENSES = ("minimize", "maximize")
_KEYS = (
    "name",
    "sets",
    "parameters",
    "decisions",
    "uncertain",
    "constraints",
    *_SENSES,
    "recourse",
    "service",
    "adapt",
    "risk",
    "worst_case",
    "model",
)
_RECOURSE_KEYS = ("variables", "constraints", *_SENSES)


@collector_paused()
def read_spec(root: Node, default_name: str, folder: Path) -> Spec:
    """Other files that the problem names are looked for in the folder."""
    fields = root.entries(_KEYS)
    name = default_name
    if "name" in fields and fields["name"].value:
        name = fields["name"].text()
    risk = read_risk(fields.get("risk"))
    try:
        if "model" in fields:
            from ucbopt.model.formats.problem_files.model_file import read_model_file

            spec = replace(read_model_file(root, folder), name=name, risk=risk)
        else:
            indexed = _indexed_spec(root, folder, name, risk)
            spec = without_sets(indexed, adapts=is_stated(fields.get("adapt")))
            scope = (indexed.recourse or indexed.first).scope
            spec = with_service_and_rules(spec, fields.get("service"), fields.get("adapt"), scope)
    except FormError as error:
        root.fail(f"{error}.")
    return with_worst_case(spec, fields.get("worst_case"))


def with_worst_case(spec: Spec, node: Node | None) -> Spec:
    """The node holds the highest cost, or the lowest profit, that the user declares."""
    if node is None or node.is_empty:
        return spec
    worst = node.number()
    if math.isinf(worst):
        node.fail("`worst_case` must be a finite number. Leave it out if there is none.")
    return replace(spec, worst_case=-worst if spec.sense == "maximize" else worst)


def read_risk(node: Node | None) -> Risk | None:
    """Returns None if the objective is the plain mean."""
    if node is None or node.is_empty:
        return None
    fields = node.entries(("cvar", "weight"))
    level = fields["cvar"].number() if "cvar" in fields else None
    weight = fields["weight"].number() if "weight" in fields else 1.0
    if level is None or not 0 <= level < 1:
        node.fail(
            "`cvar` must be from 0 up to, but not, 1. With 0.9, it is the worst tenth's mean."
        )
    if not 0 <= weight <= 1:
        node.fail("`weight` must be from 0, the plain mean, to 1, CVaR alone.")
    if level == 0 or weight == 0:
        return None
    return Risk(level, weight)


def _indexed_spec(root: Node, folder: Path, name: str, risk: Risk | None) -> IndexedSpec:
    fields = root.entries()
    root.require("decisions", "uncertain")
    tables = read_tables(fields, folder)
    declarations = Declarations(tables)
    decisions = declarations.variables(fields["decisions"])
    quantities = declarations.quantities(fields["uncertain"])
    sense = _sense(root, fields)
    first = IndexedStage(
        variables=decisions,
        objective=_objective(fields[sense]),
        constraints=_constraints(fields.get("constraints")),
        scope=declarations.scope(),
        place=fields.get("constraints", root).place,
    )
    recourse = None
    if "recourse" in fields and not fields["recourse"].is_empty:
        recourse = _recourse(fields["recourse"], sense, declarations)
    files = tuple(dict.fromkeys(tables.files))
    notes = tuple(dict.fromkeys(tables.notes))
    return IndexedSpec(first, quantities, recourse, name, sense, risk, files, notes)


def _recourse(section: Node, first_sense: str, declarations: Declarations) -> IndexedStage:
    fields = section.entries(_RECOURSE_KEYS)
    section.require("variables")
    sense = _sense(section, fields)
    if sense != first_sense:
        fields[sense].fail(
            f"the second stage must also {first_sense}, or the problem is not convex. "
            f"Write `{first_sense}` and change the signs."
        )
    variables, limits = declarations.recourse(fields["variables"])
    return IndexedStage(
        variables=variables,
        objective=_objective(fields[sense]),
        constraints=_constraints(fields.get("constraints")),
        scope=declarations.scope(),
        place=section.place,
        limits=limits,
    )


def _sense(stage: Node, fields: Mapping[str, Node]) -> str:
    senses = [sense for sense in _SENSES if sense in fields]
    if len(senses) != 1:
        stage.fail("give exactly one of `minimize` and `maximize`.")
    return senses[0]


def _objective(node: Node) -> Formula:
    return Formula(parse_formula(node.text(), node.place), node.place)


def _constraints(section: Node | None) -> tuple[Formula, ...]:
    if section is None:
        return ()
    nodes = section.items()
    check_constraint_count(len(nodes), section.place)
    constraints = []
    for node in nodes:
        place = node.place
        constraints.append(Formula(parse_constraint(node.text(), place), place))
    return tuple(constraints)
