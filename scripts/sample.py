"""Draw the training samples of a batch of replications."""

from stage import problem_of, start

from ucbopt.model.formats import read_problem
from ucbopt.study.simulation.sampling import draw_batch, load_population
from ucbopt.study.tables import write_table

job = start(globals())
# Sampling needs no engine, but a Python file comes with one.
spec = problem_of(job).spec if job.params.suffix else read_problem(job.input.problem)
population = load_population(spec, job.input.data, job.params)
first, last = map(int, job.wildcards.batch.split("-"))
write_table(job.output[0], draw_batch(population, int(job.wildcards.n), range(first, last + 1)))
