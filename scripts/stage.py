"""What every script needs first: the library on its path, and its output in its log."""

import atexit
import gc
import os
import re
import sys
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ucbopt.engines.compiled import CompiledProblem

# A rule's conda environment holds the dependencies, but not ucbopt itself.
_SOURCE = Path(__file__).resolve().parents[1] / "src"
if _SOURCE.is_dir():
    sys.path.insert(0, str(_SOURCE))

# Snakemake runs the jobs in parallel, and sums must not depend on the number of threads.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"

# A short job would spend a sixth of its time looking for cycles among the imported modules.
gc.set_threshold(100_000)
atexit.register(gc.freeze)


def _show_error(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    from ucbopt.base.errors import UcboptError

    if isinstance(error, UcboptError):
        print(f"error: {error}", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, trace)


def _log_usage() -> None:
    """What a cluster profile needs to know. Only Linux tells the peak memory."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    memory = f", {int(peak[1]) / 1000:.0f} MB" if peak else ""
    print(f"used {sum(os.times()[:4]):.2f} CPU-s{memory}", file=sys.stderr)


def start(script_globals: dict[str, Any]) -> Any:
    """Send messages to the job's log, and return Snakemake's description of the job."""
    from ucbopt.study.running.stamps import record_params

    job = script_globals["snakemake"]
    record_params(job.log[0], dict(job.params.items()))
    sys.stderr = open(job.log[0], "w", buffering=1, encoding="utf-8")  # noqa: SIM115
    sys.excepthook = _show_error
    atexit.register(_log_usage)
    wildcards = [f"{name}={value}" for name, value in job.wildcards.items()]
    print(" ".join(["rule", job.rule, *wildcards]), file=sys.stderr)
    print(f"python {sys.executable}", file=sys.stderr)
    return job


def problem_of(job: Any) -> "CompiledProblem":
    from ucbopt.api.problem import as_compiled

    return as_compiled(job.input.problem + job.params.suffix)
