"""Solves chosen replications again by the literal LPs."""

from collections.abc import Mapping

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import PieceEngine
from ucbopt.methods import METHODS, literal
from ucbopt.methods.interface import Solved
from ucbopt.study import SAME_WITHIN
from ucbopt.study.csv_files import Record
from ucbopt.study.tables import gathered, replications_of

AUDIT_COLUMNS = (
    *("problem", "n_samples", "replication", "method", "confidence"),
    *("bound", "literal_bound", "decision_gap", "verdict"),
)


def audit_solution(
    problem: Problem,
    method: str,
    samples: Mapping[str, Array],
    solution: Mapping[str, Array],
    replication: int,
    level_index: int,
    solver: str,
) -> Record:
    """One row of audit.csv, less the problem's name."""
    index = replications_of(samples).index(replication)
    data = gathered("sample", samples)[index]
    decisions = gathered("decision", solution)
    row = index * decisions.shape[1] + level_index
    confidence, bound = solution["confidence"][row], solution["bound"][row]
    record = {
        "n_samples": len(data),
        "replication": replication,
        "method": method,
        "confidence": confidence,
        "bound": bound,
    }
    no_form: Record = {"literal_bound": "", "decision_gap": "", "verdict": "no literal form"}
    if problem.engine.solves_each_row:
        return record | no_form
    cost = problem.engine.with_pieces()
    units = cost.units
    again = _literal(cost, method, units.compiled_rows(data), confidence, solver)
    if again is None:
        return record | no_form
    value = problem.sign * units.money * again.value + 0.0
    x = decisions[index, level_index] / units.decisions[: len(problem.decisions)]
    gap = float((np.abs(x - again.x[: len(x)]) / np.maximum(np.abs(x), 1)).max())
    least_size = 1e-3 * cost.typical_slope * units.money
    same = abs(bound - value) <= SAME_WITHIN * max(abs(value), least_size)
    verdict = "agrees" if same and gap <= SAME_WITHIN else "differs"
    return record | {"literal_bound": value, "decision_gap": gap, "verdict": verdict}


def _literal(
    cost: PieceEngine, method: str, data: Array, confidence: float, solver: str
) -> Solved | None:
    if not literal.applies(cost, len(data)):
        return None
    return METHODS[method].literal(cost, data, confidence, solver)
