"""What a run was made with."""

import platform
import re
import subprocess
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import highspy
import pulp

from ucbopt import __version__
from ucbopt.base.files import project_root

FORMAT_VERSION = 1
_PACKAGES = (
    "highspy", "matplotlib", "numpy", "pandas", "pulp", "pyarrow", "scipy", "seaborn", "snakemake",
)  # fmt: skip


def provenance(
    config: Mapping[str, Any], digests: Mapping[str, str], method_files: Mapping[str, str]
) -> dict[str, Any]:
    """The content of provenance.json, with a hash for each problem and each method's file."""
    return {
        "format_version": FORMAT_VERSION,
        "config": config,
        "problem_sha256": digests,
        "method_sha256": method_files,
        "packages": {"ucbopt": __version__} | {name: _version(name) for name in _PACKAGES},
        "solvers": {"cbc": _cbc_version(), "highs": highspy.Highs().version()},
        "git": _git(project_root()),
        "platform": {
            "python": platform.python_version(),
            "system": platform.system(),
            "machine": platform.machine(),
        },
    }


def _cbc_version() -> str | None:
    banner = _output(pulp.PULP_CBC_CMD.pulp_cbc_path, "-quit") or ""
    found = re.search(r"Version: *(\S+)", banner)
    return found[1] if found else None


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _git(checkout: Path) -> dict[str, Any] | None:
    """The commit of the checkout that this code runs from. An installed copy has none."""
    commit = _output("git", "-C", str(checkout), "rev-parse", "HEAD")
    if commit is None or not (checkout / ".git").exists():
        return None
    changes = _output("git", "-C", str(checkout), "status", "--porcelain", "--untracked-files=no")
    return {"commit": commit, "modified": bool(changes)}


def _output(*command: str) -> str | None:
    try:
        done = subprocess.run(command, capture_output=True, check=True, stdin=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.decode(errors="replace").strip()
