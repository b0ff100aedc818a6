"""Finds the three files of an SMPS problem from any one of them, or from a .smps index."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ucbopt.base.errors import InputError, quote
from ucbopt.model.formats.linear.lines import numbered_texts, place_of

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
    stems = [path.stem, *_shorter_stems(path.stem)] if given_kind == "stoch" else [path.stem]
    found = {given_kind: path}
    for kind, endings in _ENDINGS.items():
        if kind == given_kind:
            continue
        if not (candidates := _beside(path, stems, endings)):
            raise InputError(
                f"{path}: SMPS needs the {kind} file {quote(path.stem + endings[0])} beside it, or "
                "a .smps file that lists all three. For a plain MPS file, write a problem file "
                "with `model`, `decisions` and `uncertain`."
            )
        found[kind] = candidates[0]
    if found["core"].suffix.lower() == ".mps":
        found["core"] = _core_despite_mps(path, found["core"], found["time"])
    notes = tuple(
        f"{path}: its {kind} file is taken to be {quote(file.name)}."
        for kind, file in found.items()
        if file.stem != path.stem
    )
    return SmpsFiles(found["core"], found["time"], found["stoch"], notes)


def _beside(path: Path, stems: Sequence[str], endings: Sequence[str]) -> list[Path]:
    """Returns the files in the path's folder with one of the stems and endings, in their order."""
    spellings = (*endings, *map(str.upper, endings))
    candidates = (path.with_name(stem + ending) for stem in stems for ending in spellings)
    return [candidate for candidate in candidates if candidate.is_file()]


def _core_despite_mps(given: Path, mps: Path, time: Path) -> Path:
    """An .mps file often holds all scenarios written out. The core goes with the time file."""
    cores = _beside(time, [time.stem], CORE_ENDINGS)
    if not cores or cores[0].samefile(mps):
        return mps
    if mps != given and cores[0].suffix.lower() != ".mps":
        return cores[0]
    raise InputError(
        f"{given}: either {quote(mps.name)} or {quote(cores[0].name)} could be the core. Give a "
        ".smps file that lists the core, time and stoch files."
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
        is_one_name = os.path.isfile(index.parent / text.strip())
        for name in [text.strip()] if is_one_name else text.split():
            path = index.parent / name
            if not os.path.isfile(path):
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
