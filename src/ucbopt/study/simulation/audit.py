"""Solves chosen replications again by the literal LPs."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.linear import Pieces
from ucbopt.methods import METHODS, literal
from ucbopt.methods.interface import Solved
from ucbopt.study import SAME_WITHIN
from ucbopt.study.csv_files import Record
from ucbopt.study.tables import Table, gathered, replications_of

AUDIT_COLUMNS = (
    "problem", "n_samples", "replication", "method", "confidence",
    "bound", "literal_bound", "decision_gap", "verdict",
)  # fmt: skip
_NO_LITERAL_FORM: Record = {"literal_bound": "", "decision_gap": "", "verdict": "no literal form"}


def audit_solution(
    problem: CompiledProblem,
    method: str | None,
    samples: Table,
    solution: Table,
    replication: int,
    level_index: int,
    solver: str,
) -> Record:
    """Returns one row of audit.csv, less the names. `method` is None for a user's."""
    index = replications_of(samples).index(replication)
    data = gathered("sample", samples)[index]
    row = index * np.count_nonzero(solution["replication"] == replication) + level_index
    confidence, bound = solution["confidence"][row], solution["bound"][row]
    record = {
        "n_samples": len(data),
        "replication": replication,
        "confidence": confidence,
        "bound": bound,
    }
    if method is None or problem.spec.service:
        return record | _NO_LITERAL_FORM
    if problem.engine.solves_each_row or problem.engine.lack(Pieces):
        return record | _NO_LITERAL_FORM
    engine = problem.engine.having(Pieces)
    if not literal.applies(engine, len(data)):
        return record | _NO_LITERAL_FORM
    solved = METHODS[method].literal(engine, engine.units.compiled_rows(data), confidence, solver)
    if solved is None:
        return record | _NO_LITERAL_FORM
    decision = gathered("decision", solution)[index, level_index]
    return record | _compared(engine, problem.sign, bound, decision, solved)


def _compared(engine: Pieces, sign: int, bound: float, decision: Array, solved: Solved) -> Record:
    """Holds a bound and a (decisions,) decision, in the user's units, against the literal LP's."""
    units, width = engine.units, len(decision)
    literal_bound = sign * units.money * solved.value + 0.0
    least_size = 1e-3 * engine.typical_slope * units.money
    is_same_bound = abs(bound - literal_bound) <= SAME_WITHIN * max(abs(literal_bound), least_size)
    x = decision / units.decisions[:width]
    gap = float((np.abs(x - solved.x[:width]) / np.maximum(np.abs(x), 1)).max())
    verdict = "agrees" if is_same_bound and gap <= SAME_WITHIN else "differs"
    return {"literal_bound": literal_bound, "decision_gap": gap, "verdict": verdict}
