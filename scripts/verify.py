"""Compare the run with the reference results, and say pass or fail."""

import json
import sys
from pathlib import Path

from stage import start

from ucbopt.study.reporting.verify import Run, verify

job = start(globals())
run = Run.read(Path(job.input.summary).parent)
reference = Run.read(Path(json.loads(job.params.reference)))
passed, report = verify(run, reference)
for stream in (sys.stdout, sys.stderr):
    stream.write(report)
sys.exit(0 if passed else 1)
