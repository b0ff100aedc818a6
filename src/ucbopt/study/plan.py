"""From a checked config to the problems, batches and figures of a study."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from ucbopt.api.problem import Problem, load_problem
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.reading import Reading
from ucbopt.data.samples import read_samples
from ucbopt.lp.solvers import WITHOUT_CBC, usable
from ucbopt.methods import METHODS, PREPRINT
from ucbopt.sampling.sampler import Sampler, without_distribution
from ucbopt.study.population import Stream, generator


@dataclass(frozen=True)
class Entry:
    """One problem of a study."""

    name: str
    problem: Problem
    file: str
    parts: list[str]  # the files that it names
    data: str | None
    reading: dict[str, Any]  # options for the data file
    digest: str


@dataclass(frozen=True)
class Plan:
    config: Mapping[str, Any]
    problems: Mapping[str, Entry]  # by a name that is safe in a path

    @property
    def batches(self) -> list[str]:
        """Named by their first and last replication, so that a longer study reuses them."""
        total, size = self.config["replications"], self.config["batch_size"]
        return [f"{first}-{min(first + size, total) - 1}" for first in range(0, total, size)]

    @property
    def gap_batches(self) -> list[str]:
        return self.batches[: -(-self.config["gap_replications"] // self.config["batch_size"])]

    @property
    def gap_methods(self) -> list[str]:
        return [method for method in self.config["methods"] if METHODS[method].has_gap]

    @property
    def figures(self) -> list[tuple[str, str, str]]:
        """(file stem, kind, problem): all bounds, then all true costs, as in the paper."""
        pairs = [(kind, slug) for kind in ("bound", "cost") for slug in self.problems]
        numbered = [(f"fig{n}_{k}_{slug}", k, slug) for n, (k, slug) in enumerate(pairs, start=1)]
        return [*numbered, ("coverage", "coverage", "")]

    def solver(self, method: str) -> str:
        chosen: str = self.config["solver"]
        return METHODS[method].default_solver if chosen == "default" else chosen

    def options(self, method: str) -> dict[str, Any]:
        """Only what the method reads, so that other changes do not rerun it."""
        values = {option.name: self.config[option.name] for option in METHODS[method].options}
        return {"solver": self.solver(method), **values}

    def audited(self, slug: str, sample_size: int) -> list[tuple[int, int, str]]:
        """A seeded choice of (replication, index of a confidence level, batch)."""
        config = self.config
        source = generator(config["seed"], self.problems[slug].name, Stream.AUDIT, sample_size)
        count = min(config["audit_replications"], config["replications"])
        chosen = sorted(source.choice(config["replications"], count, replace=False).tolist())
        levels, batches = len(config["confidence_levels"]), self.batches
        return [
            (r, int(source.integers(levels)), batches[r // config["batch_size"]]) for r in chosen
        ]


def make_plan(config: Mapping[str, Any], folders: Sequence[Path]) -> Plan:
    """Relative paths are looked up in the folders, in order."""
    problems: dict[str, Entry] = {}
    for stated in config["problems"]:
        entry = _entry({"file": stated} if isinstance(stated, str) else stated, folders)
        slug = re.sub(r"[^a-z0-9_-]+", "_", entry.name.lower()).strip("_-")[:60]
        if slug != entry.name:
            slug += "_" + hashlib.sha256(entry.name.encode()).hexdigest()[:6]
        if slug in problems:
            raise InputError(
                f"config: two `problems` are named {quote(entry.name)}. Give one another name, "
                "as in {file: path.yaml, name: other}."
            )
        problems[slug] = entry
    return Plan(config, problems)


def check_plan(plan: Plan) -> list[str]:
    """Refuses now what would otherwise fail in a job. Returns the notes on any data files."""
    notes: list[str] = []
    levels = np.array(plan.config["confidence_levels"])
    if plan.config["gap"]:
        _check_gap(plan)
    if any(usable(plan.solver(method)) != plan.solver(method) for method in plan.config["methods"]):
        notes.append(WITHOUT_CBC)
    preprint = [each for each in plan.config["methods"] if METHODS[each].rests_on_preprint]
    if preprint := preprint + ["the gap"] * plan.config["gap"]:
        notes.append(PREPRINT.format(f"The guarantees of {listing(preprint)} rest"))
    for entry in plan.problems.values():
        quantities = entry.problem.quantities
        if entry.data is not None:
            samples = read_samples(entry.data, quantities, **entry.reading)
            notes += [f"{entry.data}: {note}" for note in samples.notes + samples.warnings]
        elif bare := without_distribution(entry.problem.spec):
            raise InputError(
                f"{entry.file}: a study needs a `distribution` for {listing(bare)}. Add one, or "
                "name data to resample in the config: problems: [{file: ..., data: ...}]."
            )
        else:
            Sampler(entry.problem.spec)  # refuses a distribution that cannot be drawn from
        if entry.problem.engine.solves_each_row:
            notes.append(
                f"{entry.file}: each row of the optimum and of every evaluation costs an LP. If "
                "that is slow, lower `optimum_samples`, `evaluation_samples` and `replications`."
            )
        for method in plan.config["methods"]:
            for size in plan.config["sample_sizes"]:
                if reason := METHODS[method].obstacle(entry.problem.engine, size, levels):
                    raise InputError(
                        f"config: the method {method} does not apply to {quote(entry.name)} at "
                        f"N = {size}: {reason}. Change `methods` or `sample_sizes`."
                    )
    return notes


def _check_gap(plan: Plan) -> None:
    from ucbopt.methods.gap import draw_count

    if not plan.gap_methods:
        with_gap = listing(name for name, method in METHODS.items() if method.has_gap)
        raise InputError(f"config: `gap` needs one of these under `methods`: {with_gap}.")
    witnesses = max(METHODS[method].most_witnesses for method in plan.gap_methods)
    draw_count(
        max(plan.config["confidence_levels"]), witnesses
    )  # refuses a level that needs too many


def _entry(stated: Mapping[str, Any], folders: Sequence[Path]) -> Entry:
    file = _found([stated["file"], f"config/problems/{stated['file']}.yaml"], folders)
    data = _found([stated["data"]], folders) if "data" in stated else None
    problem = load_problem(file)
    name = stated.get("name", problem.name)
    if not name.strip() or not name.isprintable():
        raise InputError(f"{file}: the name {quote(name)} must be printable text on one line.")
    parts = [_found([each], [Path.cwd()]) for each in problem.spec.files]
    digest = hashlib.sha256()
    for path in filter(None, (file, data, *parts)):
        digest.update(Path(path).read_bytes())
    reading = {each.name: stated[each.name] for each in fields(Reading) if each.name in stated}
    reading["drop_missing"] = str(stated.get("drop_missing")).lower() == "true"
    return Entry(name, problem, file, parts, data, reading, digest.hexdigest())


def _found(spellings: Sequence[str], folders: Sequence[Path]) -> str:
    for path in (folder / each for folder in folders for each in spellings):
        if path.is_file():
            # A relative path stays right when the whole folder is moved.
            shortest = str(
                path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
            )
            if "{" in shortest:
                raise InputError(
                    f"{shortest}: Snakemake takes braces for wildcards. Rename the file."
                )
            return shortest
    known = sorted(
        {each.stem for folder in folders for each in folder.glob("config/problems/*.yaml")}
    )
    raise InputError(
        f"config: the file {quote(spellings[0], 200)} under `problems` was not found. "
        f"Allowed: the path of a file, or one of {listing(known)}."
    )
