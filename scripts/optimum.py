"""Find a problem's optimal decision."""

from stage import problem_of, start

from ucbopt.study.simulation.optimum import estimate_optimum
from ucbopt.study.simulation.sampling import load_population
from ucbopt.study.tables import write_table

job = start(globals())
problem = problem_of(job)
if job.params.on_scenarios:
    problem = problem.for_rows(None)
population = load_population(problem.spec, job.input.data, job.params)
optimum = estimate_optimum(
    problem, population, job.params.samples, job.params.solver, job.params.feasible
)
write_table(job.output[0], optimum)
