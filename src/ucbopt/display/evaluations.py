"""An evaluation as two short tables and a sentence."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ucbopt.base.errors import counted
from ucbopt.display.grids import aligned, printable
from ucbopt.display.levels import on_rows_text
from ucbopt.display.notebook import page, remark_paragraphs
from ucbopt.display.rules import choice_lines, choice_tables
from ucbopt.display.wording import objective_noun, wrapped
from ucbopt.model.statistics import STATISTICS

if TYPE_CHECKING:
    from ucbopt.api.evaluating import Evaluation

_ROWS_AT_EACH_END = 10
_MOST_COLUMNS = 12
_MOST_SUMMARIES = 30
_GAP = "..."


def evaluation_text(evaluation: Evaluation) -> str:
    lines = [f"{_heading(evaluation)}:"]
    lines += choice_lines(evaluation)
    for table in (_row_table(evaluation), _summary_table(evaluation)):
        lines += ["", *aligned(table, labels=1)]
    for paragraph in _paragraphs(evaluation):
        lines += ["", wrapped(paragraph)]
    return "\n".join(lines)


def evaluation_html(evaluation: Evaluation) -> str:
    tables = choice_tables(evaluation)
    tables += [_row_table(evaluation), _summary_table(evaluation)]
    remarks = remark_paragraphs(evaluation.notes, evaluation.warnings)
    return page(_heading(evaluation), tables, [*_paragraphs(evaluation), *remarks])


def _heading(evaluation: Evaluation) -> str:
    rows = counted(evaluation.n_samples, "row")
    return f"Decision for {printable(evaluation.problem)}, evaluated on {rows}"


def _shown_columns(evaluation: Evaluation) -> list[str]:
    """A wide table keeps its labels and the cost, and then what the second stage did."""
    columns = list(evaluation.table.columns)
    if len(columns) <= _MOST_COLUMNS:
        return columns
    cost = columns.index(evaluation.summary.index[0])
    return [columns[0], *columns[cost : cost + _MOST_COLUMNS - 1]]


def _row_table(evaluation: Evaluation) -> list[list[str]]:
    header = _shown_columns(evaluation)
    table = evaluation.table[header]
    if len(table) <= 2 * _ROWS_AT_EACH_END:
        return [header, *map(_texts, table.itertuples(index=False))]
    first = map(_texts, table.head(_ROWS_AT_EACH_END).itertuples(index=False))
    last = map(_texts, table.tail(_ROWS_AT_EACH_END).itertuples(index=False))
    return [header, *first, [_GAP for _ in header], *last]


def _summary_table(evaluation: Evaluation) -> list[list[str]]:
    rows = map(_texts, evaluation.summary.head(_MOST_SUMMARIES).itertuples())
    return [["feasible rows" if evaluation.n_infeasible else "", *STATISTICS], *rows]


def _texts(cells: Iterable[object]) -> list[str]:
    return [_number(cell) if isinstance(cell, float) else str(cell) for cell in cells]


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.7g}"


def _paragraphs(evaluation: Evaluation) -> list[str]:
    objective = objective_noun(evaluation.sense, evaluation.risk)
    if evaluation.objective is None:
        verdict = f"With infeasible rows, this decision has no {objective}."
    else:
        verdict = f"On these rows, the {objective} is {evaluation.objective:,.7g}."
    if evaluation.service_on_rows:
        verdict += f" It meets {on_rows_text(evaluation.service_on_rows)} of them."
    paragraphs = [f"{verdict} Nothing is promised for other rows. For a guarantee, use certify."]
    is_cut = (
        len(evaluation.table) > 2 * _ROWS_AT_EACH_END
        or len(evaluation.table.columns) > _MOST_COLUMNS
    )
    if is_cut:
        paragraphs.append("Only a part is shown. --output FILE, --json and `table` give it all.")
    return paragraphs
