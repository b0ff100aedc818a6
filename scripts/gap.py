"""Bound the optimum and each method's gap on a batch of replications."""

from stage import problem_of, start

from ucbopt.engines.interface import Search
from ucbopt.study.entrants import unpacked
from ucbopt.study.simulation.bracketing import bracket_batch
from ucbopt.study.tables import read_table, write_table

job = start(globals())
problem = problem_of(job)
methods = {
    entrant.name: (entrant.method(options), Search(options["solver"]))
    for entrant, options in zip(unpacked(job.params.entrants), job.params.options, strict=True)
}
gaps = bracket_batch(
    problem.for_rows(None) if job.params.on_scenarios else problem,
    job.params.name,
    read_table(job.input.samples),
    methods,
    job.params.confidence_levels,
    job.params.replications,
    job.params.seed,
)
write_table(job.output[0], gaps)
