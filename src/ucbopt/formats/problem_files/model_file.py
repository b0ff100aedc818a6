"""A problem file with `model: FILE`, which takes its model from an MPS, LP or SMPS file."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ucbopt.base.errors import InputError, quote
from ucbopt.formats.linear.column_names import with_other_columns
from ucbopt.formats.linear.lp import read_lp
from ucbopt.formats.linear.model import LinearModel, matches, two_stage_spec
from ucbopt.formats.linear.mps import read_mps
from ucbopt.formats.problem_files.node import Node
from ucbopt.formats.smps import reader as smps
from ucbopt.formats.smps.files import CORE_ENDINGS
from ucbopt.spec.records import Distribution, Quantity, Spec


def read_model_file(root: Node, folder: Path) -> Spec:
    fields = root.entries(("name", "model", "decisions", "uncertain", "risk"))
    stated = fields["model"].value
    path = folder / (stated if isinstance(stated, Path) else fields["model"].text())
    changes = fields.get("uncertain")
    if "decisions" not in fields and path.suffix.lower() != ".lp":
        spec = smps.read(path)
    else:
        for key in {"decisions", "uncertain"} - fields.keys():
            root.fail(f"the section `{key}` is missing. List the model's variables that are {key}.")
        model = _linear_model(path)
        names = dict.fromkeys(each.name for each in model.variables)
        decisions, uncertain = (
            matches(_patterns(fields[key]), names, fields[key].place)
            for key in ("decisions", "uncertain")
        )
        spec = two_stage_spec(model, decisions, uncertain)
    if changes is not None and isinstance(changes.value, Mapping):
        spec = _with_changes(spec, changes)
    return replace(spec, files=(str(path), *spec.files))


def _patterns(node: Node) -> list[str]:
    if isinstance(node.value, Mapping):
        return list(node.entries())
    return [node.text()] if isinstance(node.value, str) else [each.text() for each in node.items()]


def _with_changes(spec: Spec, section: Node) -> Spec:
    """As a map, `uncertain` may give its quantities a range, a column or a distribution."""
    quantities = {each.name: each for each in spec.quantities}
    for pattern, node in section.entries().items():
        fields = node.entries(("min", "max", "column", "distribution"))
        for name in matches([pattern], quantities, node.place):
            quantities[name] = _changed(quantities[name], node, fields)
    changed = tuple(quantities.values())
    for own in spec.outcomes:
        for values, quantity in zip(
            own.values.T, (changed[at] for at in own.quantities), strict=True
        ):
            if values.min() < quantity.lower or values.max() > quantity.upper:
                section.fail(
                    f"the range of {quote(quantity.name)} leaves out some of its outcomes."
                )
    return replace(spec, quantities=with_other_columns(changed))


def _changed(quantity: Quantity, node: Node, fields: Mapping[str, Node]) -> Quantity:
    lower = fields["min"].number() if "min" in fields else quantity.lower
    upper = fields["max"].number() if "max" in fields else quantity.upper
    if not lower <= upper or math.inf in (lower, -upper):
        node.fail(f"the range from min {lower:g} to max {upper:g} is empty. Correct one of them.")
    quantity = replace(quantity, lower=lower, upper=upper)
    if "column" in fields:
        quantity = replace(quantity, column=fields["column"].text())
    if "distribution" in fields:
        given = fields["distribution"].entries()
        name = given.pop("name").text() if "name" in given else ""
        numbers = {key: value.number() for key, value in given.items()}
        quantity = replace(quantity, distribution=Distribution(name, numbers, node.place))
    return quantity


def _linear_model(path: Path) -> LinearModel:
    ending = path.suffix.lower()
    if ending == ".lp":
        return read_lp(path)
    if ending in CORE_ENDINGS:
        return read_mps(path).linear_model()
    raise InputError(f"{path}: a `model` with `decisions` must be an .mps, .lp or .cor file.")
