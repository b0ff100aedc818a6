"""Run one method on a batch of replications."""

from pathlib import Path

from stage import problem_of, start

from ucbopt.base.errors import SolveError
from ucbopt.study.entrants import unpacked
from ucbopt.study.running.clock import timed
from ucbopt.study.simulation.failure import keep_failure
from ucbopt.study.simulation.runs import Run
from ucbopt.study.simulation.solving import ReplicationError, solve_batch
from ucbopt.study.tables import read_table, write_table

job = start(globals())
problem = problem_of(job)
if job.params.on_scenarios:
    problem = problem.for_rows(None)
(entrant,) = unpacked(job.params.entrant)
options, levels = job.params.options, job.params.confidence_levels
method, samples = entrant.method(options), read_table(job.input.samples)
search = method.search(options.get("solver"))
try:
    solutions, seconds = timed(
        lambda: solve_batch(problem, job.params.name, samples, method, levels, search, entrant.name)
    )
except ReplicationError as failure:
    columns = [quantity.name for quantity in problem.spec.quantities]
    file, folder = job.input.problem + job.params.suffix, Path(job.log[0]).parent
    raise SolveError(keep_failure(failure, folder, file, columns, entrant, options)) from failure
has_bound = solutions["has_bound"][:: len(levels)]
Run(len(has_bound), int(has_bound.sum()), seconds).write(job.output.run)
write_table(job.output.solutions, solutions)
