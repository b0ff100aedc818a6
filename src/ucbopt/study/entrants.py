"""The methods of a study, each at one choice of its settings."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from typing import Any

from ucbopt.methods import METHODS


@dataclass(frozen=True)
class Entrant:
    """One method of a study. It holds only what JSON does, and so travels to the jobs."""

    base: str | None  # the name of our method, or None for a user's
    settings: dict[str, Any] = field(default_factory=dict)  # those of its own entry in the config
    reference: str = ""  # FILE.py:NAME, for a user's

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

    def _listed(self, separator: str) -> str:
        return separator.join(f"{key}={_shown(value)}" for key, value in self.settings.items())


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
