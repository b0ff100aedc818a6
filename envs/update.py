"""Rewrites the conda environments from requirements.txt, where their packages are pinned.

Run it as `./run python envs/update.py` under Python 3.11, after the pins have changed.
"""

from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

FOLDER = Path(__file__).parent
# These two come from conda-forge, so they are pinned here. pip installs all the rest.
PYTHON, PIP = "3.11.17", "26.2.1"
_MARKERS = {
    "python_version": PYTHON.rpartition(".")[0],
    "python_full_version": PYTHON,
    "sys_platform": "linux",
    "extra": "",
}
_COMPUTE = [
    "beautifulsoup4",
    "cloudpickle",
    "highspy",
    "numpy",
    "pandas",
    "psutil",
    "pulp",
    "pyarrow",
    "python-calamine",
    "pyyaml",
    "scipy",
    "xlrd",
]
NEEDS = {"compute": _COMPUTE, "plot": [*_COMPUTE, "matplotlib", "seaborn"]}


def applies(requirement: Requirement) -> bool:
    return requirement.marker is None or requirement.marker.evaluate(_MARKERS)


def environment(needs: list[str]) -> str:
    lines = (FOLDER / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    versions = {pin.name: pin.specifier for pin in pins if applies(pin)}
    names, pending = set(), list(needs)
    while pending:
        if (name := canonicalize_name(pending.pop())) not in names:
            names.add(name)
            required = map(Requirement, metadata.requires(name) or [])
            pending += [each.name for each in required if applies(each)]
    return (
        "# Written by update.py from requirements.txt.\n"
        "channels: [conda-forge]\n"  # conda 26.7 takes `nodefaults` for a channel, and fails
        f"dependencies:\n  - python={PYTHON}\n  - pip={PIP}\n  - pip:\n"
    ) + "".join(f"      - {name}{versions[name]}\n" for name in sorted(names))


if __name__ == "__main__":
    for stem, own in NEEDS.items():
        (FOLDER / f"{stem}.yaml").write_text(environment(own))
