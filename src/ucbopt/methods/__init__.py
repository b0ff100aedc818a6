"""The methods by name. A new method is one module that defines `METHOD`, and one line here."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from ucbopt.methods.interface import Method

_NAMES = (
    "ucb",
    "droa",
    "drob",
    "droc",
    "saa",
    "robust",
    "wasserstein",
    "ucb-tight",
    "ucb-hedged",
    "ucb-saa",
    "ucb-betting",
    "ucb-merged",
    "saa-t",
    "wasserstein-cv",
)


class _Methods(Mapping[str, Method]):
    """Loads a method on first use, so that a workflow's job depends on its own method alone."""

    def __getitem__(self, name: str) -> Method:
        if name not in _NAMES:
            raise KeyError(name)
        method: Method = import_module(f"{__name__}.{name.replace('-', '_')}").METHOD
        return method

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)


METHODS: Mapping[str, Method] = _Methods()

DEFAULT = "ucb"  # the paper's
GENERAL = "ucb-tight"  # where the paper's does not apply
RECOMMENDED = "ucb-tight"  # beyond the paper's
SOLVERS = ("cbc", "highs")
PREPRINT = (
    "{} on Gaffke's bound, whose proof for all distributions is a preprint (Vlassis and Thomas, "
    "2026). The bounds of ucb and ucb-betting rest on published proofs."
)
