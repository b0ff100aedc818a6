"""Run one method on a batch of replications."""

from stage import start

from ucbopt.api.problem import as_compiled
from ucbopt.methods.interface import Options
from ucbopt.study.simulation.solving import solve_batch
from ucbopt.study.tables import read_table, write_table

job = start(globals())
problem = as_compiled(job.input.problem)
solutions = solve_batch(
    problem.for_rows(None) if job.params.on_scenarios else problem,
    job.params.name,
    read_table(job.input.samples),
    job.wildcards.method,
    job.params.confidence_levels,
    Options(**job.params.options),
)
write_table(job.output[0], solutions)
