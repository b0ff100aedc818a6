"""HTML for a notebook, with all of a user's text escaped."""

from collections.abc import Iterable
from html import escape

from ucbopt.display.grids import Rows, printable

_MOST_ROWS = 200


def page(heading: str, tables: Iterable[Rows], paragraphs: Iterable[str]) -> str:
    """Returns one block. The first row of each table is its header, unless it is blank."""
    parts = [f"<p>{_element('strong', heading)}</p>"]
    parts += [_table(rows) for rows in tables]
    parts += [_element("p", paragraph) for paragraph in paragraphs]
    # The classes keep a notebook from typesetting text between dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def with_warnings(text: str, warnings: Iterable[str]) -> str:
    """Returns what Python prints. A command sends the warnings to standard error instead."""
    return "\n\n".join([text, *map(printable, remark_paragraphs((), warnings))])


def remark_paragraphs(notes: Iterable[str], warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {text}" for text in warnings] + [f"Note: {text}" for text in notes]


def _table(rows: Rows) -> str:
    header, *body = rows
    if len(body) > _MOST_ROWS:
        body[_MOST_ROWS:] = [[f"... and {len(body) - _MOST_ROWS:,} more rows"]]
    head = f"<thead>{_row('th', header)}</thead>" if any(header) else ""
    return f"<table>{head}<tbody>{''.join(_row('td', row) for row in body)}</tbody></table>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(_element(tag, cell) for cell in cells)}</tr>"


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(printable(text))}</{tag}>"
