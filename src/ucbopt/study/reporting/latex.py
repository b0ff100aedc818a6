"""Writes methods.tex: a table for each problem, which needs no LaTeX package."""

from collections.abc import Sequence

from ucbopt.study.reporting.methods_table import HEADING, caption, tables
from ucbopt.study.reporting.standings import MARK, standings
from ucbopt.study.reporting.study import Study

_ROWS_ON_A_PAGE = 36
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
        "-": "-{}",  # Two would join into a dash.
        "\N{EN DASH}": "--",
        MARK: r"\dag{}",
    }
)


def latex_tables(study: Study) -> str:
    floats = []
    for problem, rows in tables(standings(study)).items():
        title = f"Study {study.name}: {problem}, {study.replications:,} replications."
        for first in range(0, len(rows), _ROWS_ON_A_PAGE):
            text = f"{title} {'Continued.' if first else caption(study)}"
            floats.append(_table(text, rows[first : first + _ROWS_ON_A_PAGE]))
    return "\n".join(floats)


def _table(title: str, rows: Sequence[Sequence[str]]) -> str:
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{2.5pt}",
        rf"\caption{{{title.translate(_ESCAPES)}}}",
        r"\begin{tabular}{@{}rllrrrr@{}}",
        r"\hline",
        " & ".join(HEADING) + r" \\",
    ]
    last_size = None
    for size, method, guarantee, *numbers in rows:
        if size != last_size:
            lines.append(r"\hline")
        last_size = size
        signed = [number.replace("-", "$-$").replace("\N{EN DASH}", "--") for number in numbers]
        lines.append(" & ".join([size, method.translate(_ESCAPES), guarantee, *signed]) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table}", ""])
