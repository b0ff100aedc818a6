"""Average over the replications."""

import json
from itertools import islice

from stage import start

from ucbopt.study.csv_files import write_csv
from ucbopt.study.entrants import unpacked
from ucbopt.study.simulation.summary import (
    COMPARISON_COLUMNS,
    OPTIMUM_COLUMNS,
    SUMMARY_COLUMNS,
    summarize,
    summarize_optimum,
)
from ucbopt.study.tables import read_table

job = start(globals())
methods = [entrant.name for entrant in unpacked(job.params.entrants)]
summary, comparisons, optima = [], [], []
costs = iter(job.input.costs)  # by problem, then sample size, then batch
for name, sign in json.loads(job.params.problems):
    best_costs = []
    for size in job.params.sample_sizes:
        batches = map(read_table, islice(costs, len(job.params.batches)))
        method_rows, pair_rows, best = summarize(name, sign, size, methods, batches)
        summary += method_rows
        comparisons += pair_rows
        best_costs += best
    optima.append(summarize_optimum(name, best_costs, job.params.samples))
write_csv(job.output.summary, SUMMARY_COLUMNS, summary)
write_csv(job.output.comparisons, COMPARISON_COLUMNS, comparisons)
write_csv(job.output.optimum, OPTIMUM_COLUMNS, optima)
