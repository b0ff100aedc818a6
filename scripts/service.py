"""Say how often each service level was truly met."""

import json
from itertools import islice

from stage import start

from ucbopt.study.csv_files import write_csv
from ucbopt.study.entrants import unpacked
from ucbopt.study.simulation.levels import SERVICE_COLUMNS, summarize_levels
from ucbopt.study.tables import read_table

job = start(globals())
methods = [entrant.name for entrant in unpacked(job.params.entrants)]
records = []
costs = iter(job.input.costs)  # by problem, then sample size, then batch
for name, levels in json.loads(job.params.problems):
    for size in job.params.sample_sizes:
        paths = list(islice(costs, len(job.params.batches)))
        if levels:
            batches = map(read_table, paths)
            records += summarize_levels(name, levels, size, methods, batches)
write_csv(job.output[0], SERVICE_COLUMNS, records)
