"""From the bytes of a file to its text."""

from codecs import BOM_UTF8

from ucbopt.base.errors import InputError


def as_utf8(content: bytes, name: str, encoding: str | None = None) -> tuple[bytes, str]:
    """Returns the content as UTF-8 with no byte order mark, and the encoding that it had."""
    if encoding is not None:
        try:
            return content.decode(encoding).removeprefix("\ufeff").encode(), encoding
        except UnicodeError:
            raise InputError(f"{name}: this is not {encoding} text. Correct --encoding.") from None
    plain = content.removeprefix(BOM_UTF8)
    if plain.isascii():  # Most files are, and the import takes a tenth of a second.
        return plain, "utf-8"
    from bs4.dammit import UnicodeDammit

    read = UnicodeDammit(content, user_encodings=["utf-8", "windows-1252"])
    return str(read.unicode_markup).encode(), str(read.original_encoding)


def is_encoding(name: object) -> bool:
    try:
        "a".encode(name)  # type: ignore[arg-type]
    except (LookupError, TypeError, ValueError):
        return False
    return True
