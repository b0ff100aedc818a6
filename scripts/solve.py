"""Run one method on a batch of replications."""

from stage import problem_of, start

from ucbopt.methods import METHODS
from ucbopt.study.simulation.solving import solve_batch
from ucbopt.study.tables import read_table, write_table

job = start(globals())
problem = problem_of(job)
method = METHODS[job.wildcards.method].with_options(**job.params.options)
solutions = solve_batch(
    problem.for_rows(None) if job.params.on_scenarios else problem,
    job.params.name,
    read_table(job.input.samples),
    method,
    job.params.confidence_levels,
    method.search(job.params.options["solver"]),
)
write_table(job.output[0], solutions)
