"""Tells a price list from a problem file, without the slow import of the readers of tables."""

from contextlib import suppress
from pathlib import Path

WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
_TABLE_ENDINGS = (".csv", ".tsv", *WORKBOOK_ENDINGS, ".parquet", ".gz", ".zip")
_DOCUMENT_ENDINGS = (".yaml", ".yml", ".json")
_BINARY_STARTS = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1")
_BYTES_TO_LOOK_AT = 8192


def is_price_list(file: Path) -> bool:
    """The ending tells, or else how the file starts. A pipe is not looked into."""
    ending = file.suffix.lower()
    if ending in _TABLE_ENDINGS or ending in _DOCUMENT_ENDINGS:
        return ending in _TABLE_ENDINGS
    start = b""
    with suppress(OSError, ValueError):
        if file.is_file():
            with file.open("rb") as stream:
                start = stream.read(_BYTES_TO_LOOK_AT)
    if start.startswith(_BINARY_STARTS):
        return True
    lines = start.replace(b"\0", b"").lower().splitlines()  # The zeros are UTF-16's.
    return any(
        all(name in line for name in (b"item", b"price", b"cost")) and not set(line) & set(b":#*")
        for line in lines
    )
