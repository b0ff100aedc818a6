"""Average the bounds on the optimum and on the gaps over the replications."""

import json
from itertools import islice

from stage import start

from ucbopt.study.csv_files import write_csv
from ucbopt.study.simulation.summary import GAP_COLUMNS, summarize_gaps
from ucbopt.study.tables import read_table

job = start(globals())
rows = []
# By problem, then sample size, then batch.
pairs = zip(map(read_table, job.input.gaps), map(read_table, job.input.costs), strict=True)
for (name, sign), optimum in zip(json.loads(job.params.problems), job.input.optima, strict=True):
    best = read_table(optimum)["value"][0]
    for size in job.params.sample_sizes:
        batches = islice(pairs, len(job.params.batches))
        rows += summarize_gaps(name, sign, size, job.params.methods, batches, best)
write_csv(job.output[0], GAP_COLUMNS, rows)
