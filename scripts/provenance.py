"""Record the config and the software behind the results."""

import json

from stage import start

from ucbopt.base.files import write_text
from ucbopt.study.reporting.provenance import provenance

job = start(globals())
record = provenance(*map(json.loads, (job.params.config, job.params.digests, job.params.sources)))
write_text(job.output[0], json.dumps(record, indent=2) + "\n")
