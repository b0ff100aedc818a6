"""The front page of the workflow's report, as a piece of HTML."""

from base64 import b64encode
from collections.abc import Mapping
from html import escape
from typing import Any

from ucbopt.study.reporting.claims import numbered_claims
from ucbopt.study.reporting.evidence import Results, overall

# The report gives its description a narrow column, beside a graph of the rules.
_WIDER = "<style>.prose { width: 48rem; max-width: 60vw } .prose td { padding: .2em .6em }</style>"


def overview(results: Results, scope: Mapping[str, Any], png: bytes) -> str:
    rows = [
        f"<tr><td>{number}</td><td>{escape(claim.statement)}</td>"
        f"<td><strong>{overall(claim.cells)}</strong></td></tr>"
        for number, claim in numbered_claims(results, scope).items()
    ]
    figure = f"data:image/png;base64,{b64encode(png).decode()}"
    return (
        f"{_WIDER}\n<h2>Verdicts</h2>\n<table>{''.join(rows)}</table>\n"
        f'<img alt="Each method\'s mean bound against its confidence level" src="{figure}">\n'
    )
