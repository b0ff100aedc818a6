"""Write the report's front page."""

from pathlib import Path

from stage import start

from ucbopt.base.files import write_text
from ucbopt.study.csv_files import read_csv
from ucbopt.study.reporting.evidence import Results
from ucbopt.study.reporting.overview import overview

job = start(globals())
results = Results(
    read_csv(job.input.summary), read_csv(job.input.comparisons), read_csv(job.input.optimum)
)
write_text(job.output[0], overview(results, job.params.scope, Path(job.input.figure).read_bytes()))
