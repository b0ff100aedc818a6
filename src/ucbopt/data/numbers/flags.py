"""Reads a cell that says yes or no."""

from ucbopt.data.cells.parsing import Kind, read_cell

_TRUE = {"true", "t", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "sí", "si", "sim", "verdadero"}
_FALSE = {"false", "f", "no", "n", "falsch", "nein", "nee", "faux", "non", "não", "falso"}


def truth(text: str) -> bool | None:
    """Returns whether the text says yes or no, or None if it says neither."""
    value, kind = read_cell(text)
    if text.casefold() in _TRUE or (value == 1 and kind <= Kind.COMMA):
        return True
    if text.casefold() in _FALSE or value == 0 or kind == Kind.BLANK:
        return False
    return None
