"""Write the report's front page."""

from pathlib import Path

from stage import start

from ucbopt.base.files import write_text
from ucbopt.study.reporting.overview import overview
from ucbopt.study.reporting.study import Study

job = start(globals())
study = Study.read(job.input, job.params)
write_text(job.output[0], overview(study, job.params.scope, Path(job.input.figure).read_bytes()))
