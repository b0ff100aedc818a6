"""One reader a format. Each returns a spec, and knows nothing of solvers."""

from pathlib import Path

from ucbopt.base.errors import InputError
from ucbopt.base.files import PathLike
from ucbopt.formats.smps.files import SMPS_ENDINGS
from ucbopt.spec.records import Spec


def read_problem(path: PathLike) -> Spec:
    """The file's ending picks its reader, and only that one is imported."""
    ending = Path(path).suffix.lower()
    if ending == ".lp":
        raise InputError(
            f"{path}: an LP file does not say what is uncertain. Write a problem file with "
            "`model`, `decisions` and `uncertain`."
        )
    if ending in SMPS_ENDINGS:
        from ucbopt.formats.smps import reader as smps

        return smps.read(path)
    from ucbopt.formats.problem_files import reader as problem_file

    return problem_file.read(path)
