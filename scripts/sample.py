"""Draw the training samples of a batch of replications."""

from stage import start

from ucbopt.model.formats import read_problem
from ucbopt.study.simulation.sampling import draw_batch, load_population
from ucbopt.study.tables import write_table

job = start(globals())
population = load_population(read_problem(job.input.problem), job.input.data, job.params)
first, last = map(int, job.wildcards.batch.split("-"))
write_table(job.output[0], draw_batch(population, int(job.wildcards.n), range(first, last + 1)))
