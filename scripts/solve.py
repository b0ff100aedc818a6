"""Run one method on a batch of replications."""

from stage import problem_of, start

from ucbopt.methods import METHODS
from ucbopt.study.simulation.runs import Run
from ucbopt.study.simulation.solving import cpu_seconds, solve_batch
from ucbopt.study.tables import read_table, replications_of, write_table

job = start(globals())
problem = problem_of(job)
method = METHODS[job.wildcards.method].with_options(**job.params.options)
began = cpu_seconds()
solutions = solve_batch(
    problem.for_rows(None) if job.params.on_scenarios else problem,
    job.params.name,
    read_table(job.input.samples),
    method,
    job.params.confidence_levels,
    method.search(job.params.options["solver"]),
)
count = len(replications_of(solutions))
Run(count, count * method.has_bound, cpu_seconds() - began).write(job.output.run)
write_table(job.output.solutions, solutions)
