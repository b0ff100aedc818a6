"""An option is declared once. Its flag, its keyword's check and its config key follow from that."""

import numbers
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from ucbopt.base.errors import InputError, listing, quote, suggest


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def is_whole(value: object) -> bool:
    return is_number(value) and isinstance(value, numbers.Integral)


def as_names(given: str | Sequence[str] | None) -> list[str]:
    """Returns the distinct names of an option that takes one name or a list of them."""
    return [given] if isinstance(given, str) else list(dict.fromkeys(given or []))


def _anything(value: object) -> bool:
    return True


@dataclass(frozen=True, eq=False)
class Kind:
    """The values that an option takes."""

    description: str  # completes "it must be ..."
    admits: Callable[[Any], bool] = _anything
    parse: Callable[[str], Any] = str  # from the word after the flag
    schema: Mapping[str, Any] = field(default_factory=dict)  # JSON Schema, for a config key
    choices: tuple[str, ...] | None = None
    is_repeated: bool = False  # the flag may be given several times, which makes a list

    def refusal(self, name: str, value: object) -> str:
        shown = repr(value) if is_number(value) else quote(value)
        return f"{name} must be {self.description}, not {shown}."


@dataclass(frozen=True, eq=False)
class _Names(Kind):
    known: Collection[str] = ()

    def refusal(self, name: str, value: object) -> str:
        hint = suggest(str(value), self.known)
        known = listing(self.known, len(self.known))
        return f"unknown {name} {quote(value)}.{hint} Choose from {known}."


def name_among(known: Collection[str]) -> Kind:
    """Returns the kind whose refusal offers the nearest of the known names."""
    return _Names(
        f"one of {listing(known, len(known))}",
        admits=lambda value: isinstance(value, str) and value in known,
        schema={"enum": list(known)},
        known=known,
    )


def one_of(*choices: str) -> Kind:
    return Kind(
        " or ".join(map(repr, choices)),
        admits=lambda value: isinstance(value, str) and value in choices,
        schema={"enum": list(choices)},
        choices=choices,
    )


def whole_number(least: int, most: int | None = None) -> Kind:
    schema = {"type": "integer", "minimum": least}
    if most is None:
        return Kind(
            f"a whole number from {least} up", lambda n: is_whole(n) and n >= least, int, schema
        )
    return Kind(
        f"a whole number from {least} to {most}",
        admits=lambda n: is_whole(n) and least <= n <= most,
        parse=int,
        schema=schema | {"maximum": most},
    )


# Snakemake's --config hands over nested values as text.
SWITCH = Kind("true or false", schema={"enum": [True, False, "true", "false"]})
TEXT = Kind("text", lambda value: isinstance(value, str), schema={"type": "string"})
COLUMN = Kind("the name of a column", TEXT.admits, schema=TEXT.schema)


@dataclass(frozen=True, eq=False)
class Option:
    name: str  # of the keyword and of the config key
    kind: Kind
    help: str
    metavar: str | None = None
    default: Any = None
    is_required: bool = False  # by the command or the method that lists it

    @property
    def flag(self) -> str:
        """`drop_missing` has --drop-missing. A switch that is on by default has --no-NAME."""
        dashed = self.name.replace("_", "-")
        return f"--no-{dashed}" if self.default is True else f"--{dashed}"

    def check(self, value: object) -> None:
        """Raises InputError if the value is not of the option's kind."""
        if value is None and self.default is None:
            return
        if not self.kind.admits(value):
            raise InputError(self.kind.refusal(self.name, value))


def declared(kind: Kind, help: str, metavar: str | None = None, *, default: Any = None) -> Any:
    """Returns a dataclass's field that is also an option of the same name."""
    return field(default=default, metadata={"kind": kind, "help": help, "metavar": metavar})


def options_of(record: Any) -> tuple[Option, ...]:
    """Returns the options of a dataclass whose fields are all `declared`."""
    return tuple(
        Option(entry.name, default=entry.default, **entry.metadata) for entry in fields(record)
    )
