"""Average over the replications."""

import json
from itertools import islice

from stage import start

from ucbopt.study.csv_files import write_csv
from ucbopt.study.simulation.summary import COMPARISON_COLUMNS, SUMMARY_COLUMNS, summarize
from ucbopt.study.tables import read_table

job = start(globals())
summary, comparisons, optima = [], [], []
costs = iter(job.input.costs)  # by problem, then sample size, then batch
for (name, sign), optimum in zip(json.loads(job.params.problems), job.input.optima, strict=True):
    best = read_table(optimum)
    optima.append({"problem": name, "value": best["value"][0], "se": best["se"][0]})
    for size in job.params.sample_sizes:
        batches = map(read_table, islice(costs, len(job.params.batches)))
        method_rows, pair_rows = summarize(name, sign, size, job.params.methods, batches)
        summary += method_rows
        comparisons += pair_rows
write_csv(job.output.summary, SUMMARY_COLUMNS, summary)
write_csv(job.output.comparisons, COMPARISON_COLUMNS, comparisons)
write_csv(job.output.optimum, ("problem", "value", "se"), optima)
