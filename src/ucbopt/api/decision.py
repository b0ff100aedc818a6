"""Reads a decision that the user brings, and checks that it is feasible."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucbopt.api.result import Result
from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.data.fingerprint import Fingerprint
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.function import held
from ucbopt.methods import METHODS
from ucbopt.model.formats.problem_files.document import read_document
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.rule_values import Rule, values_of


@dataclass(frozen=True)
class Origin:
    """What a result tells of the rows that made its decision."""

    fingerprint: Fingerprint | None
    # A result without a fingerprint is known by these.
    n_samples: int = 0
    objective: float = 0.0
    method: str = ""
    confidence: float = 0.0
    seed: int | None = None
    folds: int | None = None
    radius: float | None = None


def _document(decision: Any, problem: CompiledProblem) -> Node:
    """Returns a map of names, a result, or a file that holds either, as a document."""
    if isinstance(decision, str | os.PathLike):
        if os.fspath(decision).lower().endswith((".csv", ".xlsx")):
            raise InputError(
                f"{decision}: a decision is read from JSON or YAML, and not from a table. Save it "
                "with `solve --json > FILE.json`, or write a line `name: value` for each of "
                f"{listing(problem.decisions)}."
            )
        return read_document(decision)
    if isinstance(decision, Result):
        return Node(decision.to_dict(), "the result")
    if np.ndim(decision) == 1 and len(decision) == len(problem.decisions):
        decision = dict(zip(problem.decisions, decision, strict=True))
    return Node(decision, "the decision")


def _origin(node: Node) -> Origin | None:
    """Returns None unless the document is a result whose decision may have been made from rows."""
    fields = node.entries()
    if "decision" not in fields or not isinstance(fields["decision"].value, Mapping):
        return None
    given = {name: entry for name, entry in fields.items() if not entry.is_empty}
    if "fingerprint" in given:
        fingerprint = Fingerprint.from_text(str(given["fingerprint"].value))
        if fingerprint is None:
            given["fingerprint"].fail("this is not a fingerprint that ucbopt wrote.")
        return Origin(fingerprint)
    if not given.keys() >= {"n_samples", "objective", "method", "confidence"}:
        return None
    method = str(given["method"].value)
    if method not in METHODS or METHODS[method].guarantee == "worst-case":
        return None
    # The first release gave no seed, and its default was 0.
    numbers: dict[str, Any] = {} if "seed" in fields else {"seed": 0}
    for name in given.keys() & {"n_samples", "seed", "folds"}:
        numbers[name] = int(_finite(given[name]))
    for name in given.keys() & {"objective", "confidence", "radius"}:
        numbers[name] = _finite(given[name])
    return Origin(None, method=method, **numbers)


def read_decision(decision: Any, problem: CompiledProblem) -> tuple[Array, Origin | None]:
    """Returns the (decisions,) values, and what is known of the rows that made them."""
    if problem.spec.has_policy:
        return _policy(decision)
    node = _document(decision, problem)
    return _values(node, problem), _origin(node)


def _policy(decision: Any) -> tuple[Array, Origin | None]:
    is_file = isinstance(decision, str | os.PathLike) and os.path.isfile(decision)
    if is_file or (isinstance(decision, Result) and decision.policy is None):
        raise InputError(
            "this problem's decision is an object, which no file or saved result holds. In Python, "
            "give the object, or the Result that solve returned."
        )
    if isinstance(decision, Result):
        return held(decision.policy), _origin(Node(decision.to_dict(), "the result"))
    return held(decision), None


def _values(node: Node, problem: CompiledProblem) -> Array:
    entries = _by_decision(node)
    for name, entry in entries.items():
        if name not in problem.decisions:
            hint = suggest(name, problem.decisions) or f" They are {listing(problem.decisions)}."
            entry.fail(f"{quote(name)} is not one of the problem's decisions.{hint}")
    sees = {} if problem.spec.rules is None else problem.spec.rules.sees
    fixed = {name: _fixed(entry, name) for name, entry in entries.items() if name not in sees}
    if absent := [name for name in problem.decisions if name not in entries]:
        node.fail(f"no value is given for {listing(absent)}. Give one for every decision.")
    rules = {name: _rule(entries[name], name, seen) for name, seen in sees.items()}
    x = values_of(problem.spec, fixed, rules)
    if broken := problem.broken_by(x, tolerances.FEASIBLE_AS_GIVEN):
        node.fail(f"this decision is not feasible: {'; '.join(broken[:10])}.")
    return np.where(problem.is_integer, np.round(x), x)


def _by_decision(node: Node) -> dict[str, Node]:
    """Returns each decision's number or rule. A result has them under `decision` and `rules`."""
    entries = node.entries()
    sections = [
        entries[key].entries()
        for key in ("decision", "rules")
        if key in entries and isinstance(entries[key].value, Mapping)
    ]
    if not sections:
        return entries
    if len(sections) == 2 and (both := sections[0].keys() & sections[1].keys()):
        node.fail(f"{quote(min(both))} has both a value and a rule. Remove one.")
    return {name: entry for section in sections for name, entry in section.items()}


def _finite(entry: Node) -> float:
    if math.isinf(entry.number()):
        entry.fail("a decision must be finite.")
    return entry.number()


def _fixed(entry: Node, name: str) -> float:
    if isinstance(entry.value, Mapping) and "constant" in entry.value:
        entry.fail(f"{quote(name)} has a rule, but the problem does not let it `adapt`.")
    return _finite(entry)


def _rule(entry: Node, name: str, seen: Sequence[str]) -> Rule:
    """A plain number is a rule with no slopes."""
    if not isinstance(entry.value, Mapping):
        return {"constant": _finite(entry), "slopes": {}}
    fields = entry.entries(("constant", "slopes"))
    entry.require("constant")
    slopes = fields["slopes"].entries() if "slopes" in fields else {}
    for quantity, slope in slopes.items():
        if quantity not in seen:
            slope.fail(f"{quote(name)} may not see {quote(quantity)}. It sees {listing(seen)}.")
    numbers = {quantity: _finite(slope) for quantity, slope in slopes.items()}
    return {"constant": _finite(fields["constant"]), "slopes": numbers}
