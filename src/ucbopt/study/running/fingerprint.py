"""A hash of the code that the stages run. Snakemake does not see edits to imported code."""

import hashlib
from pathlib import Path

import ucbopt


def fingerprint(scripts: Path) -> str:
    """Changes with any Python file of the package, or of the folder of scripts."""
    digest = hashlib.sha256()
    for folder in (Path(ucbopt.__file__).parent, scripts):
        for file in sorted(folder.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
