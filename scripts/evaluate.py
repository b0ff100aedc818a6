"""Score the decisions of a batch on fresh samples."""

from stage import start

from ucbopt.study.simulation.evaluation import evaluate_batch
from ucbopt.study.simulation.sampling import load_population
from ucbopt.study.tables import read_table, write_table

job = start(globals())
costs = evaluate_batch(
    load_population(job.input.problem, job.input.data, job.params),
    int(job.wildcards.n),
    job.params.samples,
    dict(zip(job.params.methods, map(read_table, job.input.solutions), strict=True)),
    read_table(job.input.optimum),
)
write_table(job.output[0], costs)
