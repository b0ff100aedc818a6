"""Solve a seeded subset again by the literal LPs."""

import json

from stage import start

from ucbopt.api.problem import as_compiled
from ucbopt.base.errors import SolveError
from ucbopt.study.csv_files import write_csv
from ucbopt.study.entrants import unpacked
from ucbopt.study.simulation.audit import AUDIT_COLUMNS, audit_solution
from ucbopt.study.tables import read_table

job = start(globals())
records = []
for case in json.loads(job.params.cases):
    problem, samples = as_compiled(case["problem"]), read_table(case["samples"])
    for entrant, file in zip(unpacked(job.params.entrants), case["solutions"], strict=True):
        record = audit_solution(
            problem,
            entrant.base,
            samples,
            read_table(file),
            case["replication"],
            case["level"],
            job.params.solver,
        )
        records.append({"problem": case["name"], "method": entrant.name} | record)
faults = [
    ", ".join(f"{key} {value}" for key, value in record.items())
    for record in records
    if record["verdict"] == "differs"
]
if faults:
    raise SolveError("\n".join(["the literal LPs give other answers:", *faults]))
write_csv(job.output[0], AUDIT_COLUMNS, records)
