"""In an xlsx file, `_x000D_` stands for the character of that number (ECMA-376, ST_Xstring)."""

import re

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# XML keeps tabs and line feeds, and would lose or refuse these.
_LOST = r"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff"
_TO_ESCAPE = re.compile(rf"[{_LOST}]|_(?=x[0-9A-Fa-f]{{4}}[_{_LOST}])")


def escaped(text: str) -> str:
    """Escapes what XML would lose, and the first underscore of text that looks like an escape."""
    return _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def unescaped(text: str) -> str:
    units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    # The numbers are UTF-16's, in which a character may take two.
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
