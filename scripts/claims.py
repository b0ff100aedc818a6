"""Write the table of the methods, and a verdict on each claim that the study decides."""

from stage import start

from ucbopt.base.files import write_text
from ucbopt.study.reporting.claims_page import claims_page
from ucbopt.study.reporting.latex import latex_tables
from ucbopt.study.reporting.study import Study

job = start(globals())
study = Study.read(job.input, job.params)
write_text(job.output.page, claims_page(study, job.params.scope))
write_text(job.output.latex, latex_tables(study))
