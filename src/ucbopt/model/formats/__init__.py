"""One reader a format. Each returns a spec, and knows nothing of solvers."""

from collections.abc import Callable
from pathlib import Path

from ucbopt.base.collector import collector_paused
from ucbopt.base.errors import InputError
from ucbopt.base.files import PathLike
from ucbopt.model.formats.price_lists.files import is_price_list
from ucbopt.model.formats.smps.files import SMPS_ENDINGS
from ucbopt.model.spec.records import Spec


def _smps(file: Path) -> Spec:
    from ucbopt.model.formats.smps.reader import read_smps

    return read_smps(file)


# By a file's ending. Any other file is a price list or a problem file.
READERS: dict[str, Callable[[Path], Spec]] = dict.fromkeys(SMPS_ENDINGS, _smps)


@collector_paused()
def read_problem(path: PathLike) -> Spec:
    """Picks a reader by the file's ending, and imports only that one."""
    file = Path(path)
    ending = file.suffix.lower()
    if ending == ".lp":
        raise InputError(
            f"{path}: an LP file does not say what is uncertain. Write a problem file with "
            "`model`, `decisions` and `uncertain`."
        )
    if ending in READERS:
        return READERS[ending](file)
    if is_price_list(file):
        from ucbopt.model.formats.price_lists.reader import read_price_list

        return read_price_list(file, file.stem)
    from ucbopt.model.formats.problem_files.document import read_document
    from ucbopt.model.formats.problem_files.reader import read_spec

    return read_spec(read_document(path), file.stem, file.parent)
