"""Gather what the solve jobs noted of each method: its CPU time, and whether it gave a bound."""

import json
from itertools import islice

from stage import start

from ucbopt.study.csv_files import write_csv
from ucbopt.study.entrants import unpacked
from ucbopt.study.simulation.runs import METHOD_COLUMNS, TIME_COLUMNS, Run, method_row, time_row

job = start(globals())
times, methods = [], []
files = iter(job.input.runs)  # by method, then problem, then sample size, then batch
for entrant in unpacked(job.params.entrants):
    of_method = []
    for name, _ in json.loads(job.params.problems):
        for size in job.params.sample_sizes:
            runs = [Run.read(file) for file in islice(files, len(job.params.batches))]
            times.append(time_row(name, size, entrant, runs))
            of_method += runs
    methods.append(method_row(entrant, of_method))
write_csv(job.output.times, TIME_COLUMNS, times)
write_csv(job.output.methods, METHOD_COLUMNS, methods)
