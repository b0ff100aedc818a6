"""Reads a decision that the user brings, and checks that it is feasible."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.api.result import Result
from ucbopt.base.arrays import Array
from ucbopt.base.errors import listing, quote, suggest
from ucbopt.base.files import PathLike
from ucbopt.formats.problem_files.document import read_document
from ucbopt.formats.problem_files.node import Node

Decision = Mapping[str, Any] | Result | PathLike


def read_decision(decision: Decision, problem: Problem) -> Array:
    """Returns (decisions,) values from a map of names, a result, or a file that holds either."""
    if isinstance(decision, str | os.PathLike):
        node = read_document(decision)
    elif isinstance(decision, Result):
        node = Node(decision.decision, "the decision")
    else:
        node = Node(decision, "the decision")
    entries = node.entries()
    if "decision" in entries and isinstance(entries["decision"].value, Mapping):
        node = entries["decision"]
        entries = node.entries()
    for name, entry in entries.items():
        if name not in problem.decisions:
            hint = suggest(name, problem.decisions) or f" They are {listing(problem.decisions)}."
            entry.fail(f"{quote(name)} is not one of the problem's decisions.{hint}")
        if math.isinf(entry.number()):
            entry.fail("a decision must be finite.")
    if absent := [name for name in problem.decisions if name not in entries]:
        node.fail(f"no value is given for {listing(absent)}. Give one for every decision.")
    x = np.array([entries[name].number() for name in problem.decisions])
    space = problem.plain_engine.space
    if broken := space.broken_by(x / space.unit):
        node.fail(f"this decision is not feasible: {'; '.join(broken[:10])}.")
    return np.where(space.integer, np.round(x), x)
