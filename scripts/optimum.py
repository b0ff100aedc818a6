"""Estimate a problem's true optimum."""

from stage import start

from ucbopt.study.simulation.optimum import estimate_optimum
from ucbopt.study.simulation.sampling import load_population
from ucbopt.study.tables import write_table

job = start(globals())
population = load_population(job.input.problem, job.input.data, job.params)
write_table(job.output[0], estimate_optimum(population, job.params.samples, job.params.solver))
