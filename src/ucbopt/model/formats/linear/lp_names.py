"""Refuses slips that the LP format would take for a new variable, such as `x/2` or a typo."""

import re
from collections.abc import Collection, Iterable

from ucbopt.base.errors import InputError, nearest, quote
from ucbopt.model.formats.linear.lines import is_number

_INDICES = re.compile(r"\[.*?\]|\(.*?\)")
# These may stand in a name: signs and slashes, their typeset forms, and non-breaking spaces.
_OPERATORS = re.compile(
    "[-+/\u2010-\u2015\u2212\u00d7\u00f7\u00b7\u2215\u2217\u22c5\u2044\u2264\u2265\u00a0\u202f]"
)
_FUNCTION = re.compile(r"(?:abs|min|max|sqrt|exp|log|ln)\((.*)\)|\|(.*)\|", re.IGNORECASE)
_LIKE_A_TYPO = 0.7  # how closely a name resembles another
_POWERS = "\u00b2\u00b3"


def check_name(name: str, place: str, names: Collection[str], is_declared: bool) -> None:
    """`is_declared` is whether the name has a bound or a type, as a slip is unlikely to."""
    if name.startswith("(") or name.count("(") != name.count(")"):
        raise InputError(
            f"{place}: {quote(name)} is read as a variable's name, since the LP format has no "
            "brackets. Multiply them out."
        )
    if name[0] in ",;" or name[-1] in ",;":
        raise InputError(
            f"{place}: {quote(name)} is read as a variable's name, with its punctuation. Write "
            "numbers with a decimal point, and no comma or semicolon after a name."
        )
    if not is_declared and _is_function_of_variable(name, names):
        raise InputError(
            f"{place}: {quote(name)} looks like a function, but the LP format has none and reads "
            "it as one new variable. Write it with linear constraints. If it is a name, rename it."
        )
    if _is_arithmetic(name, names, is_declared):
        raise InputError(
            f"{place}: {quote(name)} looks like arithmetic, but the LP format reads it as one new "
            "variable. Write each term as a number and a name, such as 0.5 x, with plain spaces "
            "around a plain + or -. If it is a name, rename it."
        )


def likely_typos(unused: Iterable[str], used: Iterable[str]) -> list[str]:
    """Returns the unused names that resemble a used one, other than by their index."""
    families = set(map(_family, used))
    strangers = [name for name in unused if _family(name) not in families]
    typos = {
        family for family in set(map(_family, strangers)) if nearest(family, families, _LIKE_A_TYPO)
    }
    return [name for name in strangers if _family(name) in typos]


def _family(name: str) -> str:
    """Returns `ship` for ship[a,b], ship(a), ship_a and ship12."""
    return re.split(r"(?<=.)[\[(_#0-9]", name, maxsplit=1)[0]


def _is_function_of_variable(name: str, names: Collection[str]) -> bool:
    call = _FUNCTION.fullmatch(name)
    if call is None:
        return False
    arguments = call[1] or call[2] or ""
    return any(argument in names for argument in arguments.split(","))


def _is_arithmetic(name: str, names: Collection[str], is_declared: bool) -> bool:
    if name[-1] in _POWERS and name[:-1] in names:
        return True
    # An operator inside an index, as in x[a-b], is part of a label.
    outside_indices = _INDICES.sub(lambda index: "_" * len(index[0]), name)
    for operator in _OPERATORS.finditer(outside_indices):
        before, after = name[: operator.start()], name[operator.end() :]
        if not before or not after or before in names or after in names:
            return True
        if operator[0] == "/" and is_number(after) and not is_declared:
            return True
    return False
