"""Score the decisions of a batch on fresh samples."""

from stage import problem_of, start

from ucbopt.study.simulation.evaluation import evaluate_batch
from ucbopt.study.simulation.sampling import load_population
from ucbopt.study.tables import read_decisions, write_table

job = start(globals())
problem = problem_of(job)
costs = evaluate_batch(
    problem,
    load_population(problem.spec, job.input.data, job.params),
    int(job.wildcards.n),
    job.params.samples,
    dict(zip(job.params.methods, map(read_decisions, job.input.solutions), strict=True)),
    read_decisions(job.input.optimum),
)
write_table(job.output[0], costs)
