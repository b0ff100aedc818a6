# The study of Cho and Yang: samples, solves, true costs, summary, claims and figures.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

ROOT = Path(workflow.basedir)
if (ROOT / "src").is_dir():
    sys.path.insert(0, str(ROOT / "src"))


configfile: ROOT / "config" / "config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/summarize.smk"
include: "workflow/rules/check.smk"


rule all:
    default_target: True
    input:
        rules.aggregate.output,
        rules.claims.output,
        rules.figures.output,
        rules.provenance.output,
        rules.audit.output,
