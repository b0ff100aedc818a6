"""From a checked config to the problems and batches of a study."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from ucbopt.api.problem import as_compiled
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.base.python_files import neighbour_files, split_reference
from ucbopt.data.reading import Reading
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods import METHODS
from ucbopt.model.spec.scenarios import scenario_count
from ucbopt.study.entrants import Entrant, entrants_in, slug_of
from ucbopt.study.population import Stream, generator
from ucbopt.study.running.sources import source_files


@dataclass(frozen=True)
class Entry:
    """One problem of a study."""

    name: str
    problem: CompiledProblem
    file: str
    suffix: str  # `:NAME` after a Python file, and else empty
    parts: list[str]  # the files that it names or imports
    data: str | None
    reading: dict[str, Any]  # options for the data file
    digest: str  # of the contents of all these files

    @property
    def is_on_scenarios(self) -> bool:
        return self.problem.is_on_scenarios


class AuditCase(NamedTuple):
    replication: int
    level: int  # an index into the confidence levels
    batch: str


@dataclass(frozen=True)
class StudyGrid:
    """All that a study runs: each problem, sample size and method, on each batch."""

    config: Mapping[str, Any]
    problems: Mapping[str, Entry]  # by slug: a name that is safe in a path
    entrants: Sequence[Entrant]
    sources: Mapping[str, dict[str, str]]  # for each user's file, the hashes of all that it needs

    @property
    def batches(self) -> list[str]:
        """Named by their first and last replication, so that a longer study reuses them."""
        total, size = self.config["replications"], self.config["batch_size"]
        return [f"{first}-{min(first + size, total) - 1}" for first in range(0, total, size)]

    @property
    def gap_batches(self) -> list[str]:
        count = math.ceil(self.config["gap_replications"] / self.config["batch_size"])
        return self.batches[:count]

    @property
    def gap_entrants(self) -> list[Entrant]:
        return [each for each in self.entrants if each.base and METHODS[each.base].has_gap]

    def solver(self, method: str) -> str:
        chosen: str = self.config["solver"]
        return METHODS[method].default_solver if chosen == "default" else chosen

    def options(self, entrant: Entrant) -> dict[str, Any]:
        """Only what one of our methods reads, so that other changes do not rerun it."""
        if entrant.base is None:
            return {}
        values = {option.name: self.config[option.name] for option in METHODS[entrant.base].options}
        return {"solver": self.solver(entrant.base), **values, **entrant.settings}

    def audited(self, slug: str, sample_size: int) -> list[AuditCase]:
        """A seeded choice of replications, with one confidence level for each."""
        config, batches = self.config, self.batches
        source = generator(config["seed"], self.problems[slug].name, Stream.AUDIT, sample_size)
        count = min(config["audit_replications"], config["replications"])
        chosen = source.choice(config["replications"], count, replace=False)
        cases = []
        for replication in sorted(chosen.tolist()):
            level = int(source.integers(len(config["confidence_levels"])))
            batch = batches[replication // config["batch_size"]]
            cases.append(AuditCase(replication, level, batch))
        return cases


def make_grid(config: Mapping[str, Any], folders: Sequence[Path]) -> StudyGrid:
    """Loads the config's problems. Relative paths are looked up in the folders, in order."""
    problems: dict[str, Entry] = {}
    for stated in config["problems"]:
        entry = _entry({"file": stated} if isinstance(stated, str) else stated, folders)
        slug = slug_of(entry.name)
        if slug in problems:
            raise InputError(
                f"config: two `problems` are named {quote(entry.name)}. Give one another name, "
                "as in {file: path.yaml, name: other}."
            )
        problems[slug] = entry
    entrants = [_located(entrant, folders) for entrant in entrants_in(config["methods"])]
    sources = {entrant.file: _hashes(entrant.file) for entrant in entrants if entrant.file}
    return StudyGrid(config, problems, entrants, sources)


def _located(entrant: Entrant, folders: Sequence[Path]) -> Entrant:
    if entrant.base:
        return entrant
    if not any((folder / entrant.file).is_file() for folder in folders):
        raise InputError(
            f"config: the file {quote(entrant.file, 200)} under `methods` was not found."
        )
    return replace(entrant, reference=f"{_found([entrant.file], folders)}:{entrant.family}")


def _hashes(file: str) -> dict[str, str]:
    paths = [_found([str(path)], [Path.cwd()]) for path in source_files(Path(file))]
    return {path: hashlib.sha256(Path(path).read_bytes()).hexdigest() for path in paths}


def _entry(stated: Mapping[str, Any], folders: Sequence[Path]) -> Entry:
    written, object_name = split_reference(stated["file"]) or (stated["file"], "")
    file = _found([written, f"config/problems/{written}.yaml"], folders)
    suffix = f":{object_name}" if object_name else ""
    data = _found([stated["data"]], folders) if "data" in stated else None
    problem = as_compiled(file + suffix)
    name = stated.get("name", problem.name)
    if not name.strip() or not name.isprintable():
        raise InputError(f"{file}: the name {quote(name)} must be printable text on one line.")
    imported = neighbour_files() if suffix else []
    parts = [_found([part], [Path.cwd()]) for part in (*problem.spec.files, *imported)]
    digest = hashlib.sha256()
    for path in filter(None, (file, data, *parts)):
        digest.update(Path(path).read_bytes())
    reading = {key.name: stated[key.name] for key in fields(Reading) if key.name in stated}
    reading["drop_missing"] = str(stated.get("drop_missing")).lower() == "true"
    problem = _for_population(problem, data, reading)
    return Entry(name, problem, file, suffix, parts, data, reading, digest.hexdigest())


def _for_population(
    problem: CompiledProblem, data: str | None, reading: Mapping[str, Any]
) -> CompiledProblem:
    """The worst case may be over the scenarios only if all rows that can be drawn are such."""
    if data is None:
        return problem.for_rows(None)
    if scenario_count(problem.spec) is None:
        return problem
    from ucbopt.data.samples import read_samples  # Few studies need the readers this early.

    return problem.for_rows(read_samples(data, problem.quantities, **reading).values)


def _found(spellings: Sequence[str], folders: Sequence[Path]) -> str:
    """The path of the first file that exists under one of these names."""
    for path in (folder / spelling for folder in folders for spelling in spellings):
        if not path.is_file():
            continue
        # A relative path stays right when the whole folder is moved.
        if path.is_relative_to(Path.cwd()):
            path = path.relative_to(Path.cwd())
        if "{" in str(path):
            raise InputError(f"{path}: Snakemake takes braces for wildcards. Rename the file.")
        return str(path)
    known = sorted(
        {file.stem for folder in folders for file in folder.glob("config/problems/*.yaml")}
    )
    raise InputError(
        f"config: the file {quote(spellings[0], 200)} under `problems` was not found. "
        f"Allowed: the path of a file, or one of {listing(known)}."
    )
