"""Results, plans and problems as HTML tables, with all of a user's text escaped."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from ucbopt.api.problem import Problem
from ucbopt.api.result import Result
from ucbopt.display import wording
from ucbopt.display.decisions import decision_tables
from ucbopt.display.describe import facts
from ucbopt.display.grids import Rows, printable

if TYPE_CHECKING:
    from ucbopt.history.plans import Plan

_MOST_ROWS = 200


def result_html(result: Result) -> str:
    plain, *indexed = decision_tables(result.decision, result._elements)
    tables = [[["decision", "value"], *plain]] * bool(plain) + indexed
    remarks = _remarks(result.notes, result.warnings)
    return _page(wording.heading(result), tables, [*wording.paragraphs(result), *remarks])


def plan_html(plan: "Plan") -> str:
    from ucbopt.display import histories

    paragraphs = [*histories.plan_paragraphs(plan), *_remarks(plan.notes, plan.warnings)]
    return _page(histories.plan_heading(plan), [histories.plan_rows(plan)], paragraphs)


def problem_html(problem: Problem) -> str:
    return _page(f"Problem {problem.name}", [[("", ""), *facts(problem)]], [])


def _remarks(notes: Iterable[str], warnings: Iterable[str]) -> list[str]:
    return [*(f"Warning: {each}" for each in warnings), *(f"Note: {each}" for each in notes)]


def _page(heading: str, tables: Iterable[Rows], paragraphs: Iterable[str]) -> str:
    parts = [f"<p>{_element('strong', heading)}</p>", *map(_table, tables)]
    parts += [_element("p", each) for each in paragraphs]
    # The classes keep a notebook from typesetting text between dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(rows: Rows) -> str:
    header, *body = rows
    if len(body) > _MOST_ROWS:
        body[_MOST_ROWS:] = [[f"... and {len(body) - _MOST_ROWS:,} more rows"]]
    head = f"<thead>{_row('th', header)}</thead>" * any(header)
    return f"<table>{head}<tbody>{''.join(_row('td', row) for row in body)}</tbody></table>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(_element(tag, cell) for cell in cells)}</tr>"


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(printable(text))}</{tag}>"
