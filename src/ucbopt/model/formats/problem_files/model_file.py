"""A problem file with `model: FILE`, which takes its model from an MPS, LP or SMPS file."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from ucbopt.base.errors import InputError, quote
from ucbopt.base.quantity import Quantity
from ucbopt.model.formats.linear.column_names import with_other_columns
from ucbopt.model.formats.linear.lp import read_lp
from ucbopt.model.formats.linear.model import LinearModel, matches, two_stage_spec
from ucbopt.model.formats.linear.mps import read_mps
from ucbopt.model.formats.problem_files.adapt import is_stated
from ucbopt.model.formats.problem_files.distribution import plain_distribution
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.service import with_service_and_rules
from ucbopt.model.formats.smps.files import CORE_ENDINGS
from ucbopt.model.formats.smps.reader import read_smps
from ucbopt.model.spec.records import Spec

_KEYS = ("name", "model", "decisions", "uncertain", "service", "adapt", "risk", "worst_case")
_QUANTITY_KEYS = ("min", "max", "column", "distribution")


def read_model_file(root: Node, folder: Path) -> Spec:
    """With no `decisions`, the model is in SMPS, whose files say what the stages are."""
    fields = root.entries(_KEYS)
    path = fields["model"].file_in(folder)
    uncertain = fields.get("uncertain")
    if "decisions" in fields or path.suffix.lower() == ".lp":
        spec = _with_declared_stages(path, root)
    else:
        spec = read_smps(path)
    if uncertain is not None and isinstance(uncertain.value, Mapping):
        spec = _with_changes(spec, uncertain)
    spec = with_service_and_rules(spec, fields.get("service"), fields.get("adapt"))
    return replace(spec, files=(str(path), *spec.files))


def _with_declared_stages(path: Path, root: Node) -> Spec:
    fields = root.entries()
    for key in ("decisions", "uncertain"):
        if key not in fields:
            root.fail(f"the section `{key}` is missing. List the model's variables that are {key}.")
    _check_only_names(fields["decisions"])
    patterns = {key: _patterns(fields[key]) for key in ("decisions", "uncertain")}
    model = _linear_model(path, {*patterns["decisions"], *patterns["uncertain"]})
    names = dict.fromkeys(variable.name for variable in model.variables)
    decisions = matches(patterns["decisions"], names, fields["decisions"].place)
    uncertain = matches(patterns["uncertain"], names, fields["uncertain"].place)
    keeps_uncertain = is_stated(fields.get("service")) or is_stated(fields.get("adapt"))
    return two_stage_spec(model, decisions, uncertain, keeps_uncertain)


def _check_only_names(decisions: Node) -> None:
    if isinstance(decisions.value, Mapping):
        for node in decisions.entries().values():
            if not node.is_empty and node.value != {}:
                node.fail(
                    "with `model`, `decisions` only lists names. Give a decision its bounds and "
                    "its type in the model's file."
                )


def _linear_model(path: Path, named: Collection[str]) -> LinearModel:
    ending = path.suffix.lower()
    if ending == ".lp":
        return read_lp(path, named)
    if ending in CORE_ENDINGS:
        return read_mps(path).linear_model()
    raise InputError(f"{path}: a `model` with `decisions` must be an .mps, .lp or .cor file.")


def _patterns(section: Node) -> list[str]:
    """The section is a pattern, a list of patterns, or a map with patterns for its keys."""
    if isinstance(section.value, Mapping):
        return list(section.entries())
    if isinstance(section.value, str):
        return [section.text()]
    return [item.text() for item in section.items()]


def _with_changes(spec: Spec, section: Node) -> Spec:
    """As a map, `uncertain` may give its quantities a range, a column or a distribution."""
    by_name = {quantity.name: quantity for quantity in spec.quantities}
    for pattern, node in section.entries().items():
        fields = node.entries(_QUANTITY_KEYS)
        for name in matches([pattern], by_name, node.place):
            by_name[name] = _changed(by_name[name], node, fields)
    quantities = list(by_name.values())
    for block in spec.outcomes:
        for position, outcomes in zip(block.quantities, block.values.T, strict=True):
            quantity = quantities[position]
            if outcomes.min() < quantity.lower or outcomes.max() > quantity.upper:
                section.fail(
                    f"the range of {quote(quantity.name)} leaves out some of its outcomes."
                )
            if quantity.distribution is not None:
                section.fail(
                    f"{quote(quantity.name)} has its outcomes in the .sto file. Change them there, "
                    "and remove its `distribution` here."
                )
    return replace(spec, quantities=with_other_columns(quantities))


def _changed(quantity: Quantity, node: Node, fields: Mapping[str, Node]) -> Quantity:
    lower = fields["min"].number() if "min" in fields else quantity.lower
    upper = fields["max"].number() if "max" in fields else quantity.upper
    if lower > upper or lower == math.inf or upper == -math.inf:
        node.fail(f"the range from min {lower:g} to max {upper:g} is empty. Correct one of them.")
    quantity = replace(quantity, lower=lower, upper=upper)
    if "column" in fields:
        quantity = replace(quantity, column=fields["column"].text())
    if "distribution" in fields:
        quantity = replace(quantity, distribution=plain_distribution(fields["distribution"]))
    return quantity
