"""Finds the three files of an SMPS problem from any one of them, or from a .smps index."""

from dataclasses import dataclass
from pathlib import Path

from ucbopt.base.errors import InputError, quote
from ucbopt.formats.linear.lines import numbered_texts, place_of

_ENDINGS = {
    "core": (".cor", ".core", ".mps"),
    "time": (".tim", ".time"),
    "stoch": (".sto", ".stoch", ".stoc"),
}
_KINDS = {ending: kind for kind, endings in _ENDINGS.items() for ending in endings}
SMPS_ENDINGS = (".smps", *_KINDS)
CORE_ENDINGS = _ENDINGS["core"]


@dataclass(frozen=True)
class SmpsFiles:
    core: Path
    time: Path
    stoch: Path
    notes: tuple[str, ...] = ()


def files_of(path: Path) -> SmpsFiles:
    ending = path.suffix.lower()
    if ending == ".smps":
        return _listed_in(path)
    if not path.exists():
        raise InputError(f"{path}: cannot read this file: No such file or directory.")
    given_kind = _KINDS.get(ending, "core")
    found, notes = {given_kind: path}, []
    for kind in _ENDINGS:
        if kind == given_kind:
            continue
        found[kind] = _beside(path, kind, may_be_shared=given_kind == "stoch")
        if found[kind].stem != path.stem:
            notes.append(f"{path}: its {kind} file is taken to be {quote(found[kind].name)}.")
    return SmpsFiles(found["core"], found["time"], found["stoch"], tuple(notes))


def _beside(path: Path, kind: str, may_be_shared: bool) -> Path:
    endings = _ENDINGS[kind]
    stems = [path.stem, *_shorter_stems(path.stem)] if may_be_shared else [path.stem]
    for stem in stems:
        for ending in (*endings, *map(str.upper, endings)):
            if (candidate := path.with_name(stem + ending)).is_file():
                return candidate
    raise InputError(
        f"{path}: SMPS needs the {kind} file {quote(path.stem + endings[0])} beside it, or a .smps "
        "file that lists all three. For a plain MPS file, write a problem file with `model`, "
        "`decisions` and `uncertain`."
    )


def _shorter_stems(stem: str) -> list[str]:
    """Collections share `storm.cor` between `storm_8.sto` and `storm27.sto`. Longest first."""
    cuts = range(len(stem) - 1, 0, -1)
    splits_a_word = {at for at in cuts if stem[at - 1 : at + 1].isalpha()}
    splits_a_number = {at for at in cuts if stem[at - 1 : at + 1].isdigit()}
    return [stem[:at] for at in cuts if at not in splits_a_word | splits_a_number]


def _listed_in(index: Path) -> SmpsFiles:
    """A file's ending tells its kind. Failing that, the order is core, time, stoch."""
    found: dict[str, Path] = {}
    position = 1
    for position, text in numbered_texts(index):
        if text.lstrip().startswith(("*", "#")):
            continue
        place = place_of(index, position)
        is_one_name = _exists(index.parent / text.strip())
        for name in [text.strip()] if is_one_name else text.split():
            path = index.parent / name
            if not _exists(path):
                raise InputError(
                    f"{place}: there is no file {quote(name)}. A .smps file lists the core, time "
                    "and stoch files, by their paths from its own folder."
                )
            next_kind = next((kind for kind in _ENDINGS if kind not in found), "stoch")
            kind = _KINDS.get(path.suffix.lower(), next_kind)
            if kind in found:
                raise InputError(f"{place}: {quote(name)} is a second {kind} file. Keep one.")
            found[kind] = path
    for kind in _ENDINGS:
        if kind not in found:
            raise InputError(f"{place_of(index, position)}: the list ends without a {kind} file.")
    return SmpsFiles(found["core"], found["time"], found["stoch"])


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The name is too long.
        return False
