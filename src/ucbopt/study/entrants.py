"""The methods of a study, each at one choice of its settings."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from ucbopt.base.python_files import split_reference
from ucbopt.methods import METHODS
from ucbopt.methods.interface import Method


@dataclass(frozen=True)
class Entrant:
    """One method of a study. It holds only what JSON does, and so travels to the jobs."""

    base: str | None  # the name of our method, or None for a user's
    settings: dict[str, Any] = field(default_factory=dict)  # those of its own entry in the config
    reference: str = ""  # FILE.py:NAME, for a user's

    @property
    def file(self) -> str:
        return self.reference.rpartition(":")[0]

    @property
    def family(self) -> str:
        """The name without the settings."""
        return self.base or self.reference.rpartition(":")[2]

    @property
    def name(self) -> str:
        """As in the results: `ucb`, or `holdout[share=0.1]`."""
        return f"{self.family}[{self._listed(',')}]" if self.settings else self.family

    @property
    def slug(self) -> str:
        return slug_of(self.name)

    @property
    def label(self) -> str:
        """As in the figures: `UCB`, or `holdout (share=0.1)`."""
        family = METHODS[self.base].label if self.base else self.family
        return f"{family} ({self._listed(', ')})" if self.settings else family

    @property
    def guarantee(self) -> str:
        return METHODS[self.base].guarantee if self.base else "claimed"

    def method(self, options: Mapping[str, Any]) -> Method:
        """Loads the method. One of ours takes the `options` that the grid gives it."""
        if self.base:
            return METHODS[self.base].with_options(**options)
        from ucbopt.api.own_methods import own_method  # Most jobs are spared its imports.

        return own_method(self.reference, **self.settings)

    def _listed(self, separator: str) -> str:
        return separator.join(f"{key}={_shown(value)}" for key, value in self.settings.items())


def entrants_in(entries: Sequence[str | Mapping[str, Any]]) -> list[Entrant]:
    """The entrants of a config's `methods`: one for each combination of an entry's lists."""
    entrants = []
    for entry in entries:
        stated = {"name": entry} if isinstance(entry, str) else dict(entry)
        name = stated.pop("name")
        choices = [value if isinstance(value, list) else [value] for value in stated.values()]
        for values in product(*choices):
            settings = dict(zip(stated, values, strict=True))
            if reference := split_reference(name):
                entrants.append(Entrant(None, settings, ":".join(reference)))
            else:
                entrants.append(Entrant(name, settings))
    return entrants


def unpacked(param: str) -> list[Entrant]:
    """The entrants in a param that the workflow's `packed_entrants` made."""
    return [Entrant(**fields) for fields in json.loads(param)]


def slug_of(name: str) -> str:
    """The name if it is safe in a path, and else its safe part with a hash of the whole."""
    safe = re.sub(r"[^a-z0-9_-]+", "_", name.lower()).strip("_-")[:60]
    if safe == name:
        return name
    return f"{safe}_{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _shown(value: Any) -> str:
    if isinstance(value, str) and value.isprintable():
        return value
    return json.dumps(value, separators=(",", ":"))
