"""Score the decisions of a batch on fresh samples."""

from stage import problem_of, start

from ucbopt.study.entrants import unpacked
from ucbopt.study.simulation.evaluation import evaluate_batch
from ucbopt.study.simulation.sampling import load_population
from ucbopt.study.tables import read_decisions, write_table

job = start(globals())
problem = problem_of(job)
solutions = {}
for entrant, file in zip(unpacked(job.params.entrants), job.input.solutions, strict=True):
    if problem.spec.has_policy and entrant.base is None:
        entrant.method({})  # Its file may define the class of the stored objects.
    solutions[entrant.name] = read_decisions(file)
costs = evaluate_batch(
    problem,
    load_population(problem.spec, job.input.data, job.params),
    int(job.wildcards.n),
    job.params.samples,
    solutions,
    read_decisions(job.input.optimum),
)
write_table(job.output[0], costs)
