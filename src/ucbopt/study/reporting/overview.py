"""The front page of the workflow's report, as a piece of HTML."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from ucbopt.study.reporting.claims import decided, numbered_claims
from ucbopt.study.reporting.evidence import overall
from ucbopt.study.reporting.methods_table import HEADING, caption, coverage_findings, tables
from ucbopt.study.reporting.standings import standings
from ucbopt.study.reporting.study import Study

# The report gives its description a narrow column, beside a graph of the rules. It centres it too,
# so a page that is taller than the window would lose its top.
_STYLE = """<style>
.prose { width: 52rem; max-width: 62vw; max-height: 100vh; overflow: auto; padding: 1em }
.prose h2 { margin: .6em 0 }
.prose table { margin: .5em 0 1em }
.prose table :is(td, th) { padding: .1em .6em }
.prose .methods :is(td, th):not(:nth-child(2), :nth-child(3)) {
  text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
</style>"""


def overview(study: Study, scope: Mapping[str, Any], png: bytes) -> str:
    """To keep the page short, its tables have only the largest N and the marked rows."""
    found, largest = standings(study), max(study.sample_sizes)
    parts = [_STYLE, f"<h2>Study: {escape(study.name)}</h2>", f"<p>{study.size}</p>"]
    parts += [f"<p><strong>{escape(finding)}</strong></p>" for finding in coverage_findings(found)]
    shown = [each for each in found if each.n_samples == largest or each.misses]
    for problem, rows in tables(shown).items():
        lines = [_row("th", HEADING), *(_row("td", row) for row in rows)]
        parts += [f"<h3>{escape(problem)}</h3>", f'<table class="methods">{"".join(lines)}</table>']
    others = " claims.md has every N." if len(shown) < len(found) else ""
    parts.append(f"<p>{caption(study)}{others}</p>")
    if claims := decided(numbered_claims(study, scope)):
        verdicts = [
            f"<tr><td>{number}</td><td>{escape(claim.statement)}</td>"
            f"<td><strong>{overall(claim.cells)}</strong></td></tr>"
            for number, claim in claims.items()
        ]
        parts += ["<h2>Verdicts</h2>", f"<table>{''.join(verdicts)}</table>"]
    figure = f"data:image/png;base64,{b64encode(png).decode()}"
    parts.append(f'<img alt="Each method\'s excess against its regret" src="{figure}">')
    return "\n".join(parts) + "\n"


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
