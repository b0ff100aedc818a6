"""Tells which encodings a text file may have."""

import codecs
from collections.abc import Iterator

from ucbopt.base.errors import InputError

# UTF-32's marks come first, because one of them starts with one of UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "mac_roman", "cp850")


def likely_encodings(content: bytes, name: str) -> Iterator[str]:
    """Yields encodings to try until the wanted names appear. Digits read the same in all."""
    if wide_encoding := _wide_encoding(content, name):
        yield wide_encoding
        return
    if _starts_as_utf8(content):
        yield "utf-8-sig"
        return
    if content.startswith(codecs.BOM_UTF8):
        yield "utf-8-sig"
    yield from _CODE_PAGES

    from charset_normalizer import from_bytes

    for guess in from_bytes(content[: 2**16]):
        yield guess.encoding


def _wide_encoding(content: bytes, name: str) -> str | None:
    """Returns UTF-16 or UTF-32 if the content shows one. Refuses what is no text at all."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if start.count(0) <= 2:
        return None
    # In UTF-16, every second byte of digits and Latin letters is zero.
    even_zeros, odd_zeros = start[::2].count(0), start[1::2].count(0)
    if max(even_zeros, odd_zeros) < len(start) / 4 or min(even_zeros, odd_zeros) > len(start) / 16:
        raise InputError(
            f"{name}: this is not a CSV, TSV or Parquet file, nor a workbook. Save it as one."
        )
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def _starts_as_utf8(content: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content[: 2**20])
    except UnicodeDecodeError:
        return False
    return True
