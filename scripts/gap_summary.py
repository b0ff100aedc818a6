"""Average the bounds on the optimum and on the gaps over the replications."""

import json
from itertools import islice

from stage import start

from ucbopt.study.csv_files import read_csv, write_csv
from ucbopt.study.entrants import unpacked
from ucbopt.study.simulation.summary import GAP_COLUMNS, summarize_gaps
from ucbopt.study.tables import read_table

job = start(globals())
methods = [entrant.name for entrant in unpacked(job.params.entrants)]
rows = []
# By problem, then sample size, then batch.
pairs = zip(map(read_table, job.input.gaps), map(read_table, job.input.costs), strict=True)
optima = read_csv(job.input.optimum)
for (name, sign), optimum in zip(json.loads(job.params.problems), optima, strict=True):
    for size in job.params.sample_sizes:
        batches = islice(pairs, len(job.params.batches))
        rows += summarize_gaps(name, sign, size, methods, batches, optimum["value"])
write_csv(job.output[0], GAP_COLUMNS, rows)
