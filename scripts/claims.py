"""Give a verdict on each claim."""

from stage import start

from ucbopt.base.files import write_text
from ucbopt.study.csv_files import read_csv
from ucbopt.study.reporting.claims_page import claims_page
from ucbopt.study.reporting.evidence import Results

job = start(globals())
results = Results(
    read_csv(job.input.summary), read_csv(job.input.comparisons), read_csv(job.input.optimum)
)
write_text(job.output[0], claims_page(results, job.params.scope))
