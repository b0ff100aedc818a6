"""The commands and their flags."""

import argparse
import textwrap
from collections.abc import Sequence

from ucbopt import __version__

Parser = argparse.ArgumentParser

_PREPRINT = (
    "The guarantees of {} rest on Gaffke's bound, whose proof is a preprint (Vlassis and Thomas, "
    "2026)."
)


def parsed(words: Sequence[str]) -> argparse.Namespace:
    parser = Parser(
        prog="ucbopt",
        description="From data to a decision, with a bound on its true expected cost.",
        epilog="example:\n  ucbopt solve examples/bakery.yaml examples/sales.csv",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ucbopt {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (purpose, add_flags, example) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            epilog=f"example:\n  ucbopt {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if name in words[:1]:
            add_flags(command)
    if words[:1] and words[0] in _COMMANDS:
        # DATA is optional, and plain parsing would not find it after a flag.
        given = argparse.Namespace(command=words[0])
        return commands.choices[words[0]].parse_intermixed_args(words[1:], given)
    return parser.parse_args(words)


def _solve(parser: Parser) -> None:
    from ucbopt.methods import METHODS, SOLVERS
    from ucbopt.methods.folds import USUAL_FOLDS

    _add_inputs(parser, "(DATA | --samples N)")
    on_preprint = ", ".join(name for name, each in METHODS.items() if each.rests_on_preprint)
    method = parser.add_argument_group(
        "the method", textwrap.fill(_PREPRINT.format(f"{on_preprint} and --gap"), 76)
    )
    method.add_argument(
        "--method", default="ucb", help=f"one of {', '.join(METHODS)} (default: ucb, the paper's)"
    )
    method.add_argument(
        "--solver", choices=SOLVERS, help="default: cbc for the ucb methods, highs for the others"
    )
    method.add_argument("--radius", type=float, metavar="R", help="for the method wasserstein")
    method.add_argument(
        "--folds",
        type=int,
        metavar="K",
        help=f"for the methods named ucb-...: 1 to {USUAL_FOLDS} (default: {USUAL_FOLDS})",
    )
    _add_bound_options(parser, "; or all, for saa on the whole of a finite distribution")
    _add_outputs(parser, "write the decision", "draw the bound against the confidence level")
    _add_reading(parser)


def _certify(parser: Parser) -> None:
    from ucbopt.methods.certification import BOUNDS

    _add_inputs(parser, "(DATA | --samples N) --decision FILE")
    about = textwrap.fill(
        _PREPRINT.format("the default bound, with or without --same-data, and of --gap"), 76
    )
    decision = parser.add_argument_group("the decision", about)
    decision.add_argument(
        "--decision",
        required=True,
        metavar="FILE",
        help="JSON or YAML: a map of names to values, or the output of solve --json",
    )
    decision.add_argument(
        "--same-data", action="store_true", help="the decision may have been made from these rows"
    )
    decision.add_argument("--bound", choices=BOUNDS, default="gaffke", help="default: gaffke")
    _add_bound_options(parser, "")
    _add_outputs(parser, "write the decision")
    _add_reading(parser)


def _plan(parser: Parser) -> None:
    _add_inputs(parser, "DATA")
    _add_history_options(parser).add_argument(
        "--by", metavar="weekday|month|COLUMN", help="a decision for each group"
    )
    _add_outputs(parser, "write the tables", "draw promised against realised")
    _add_reading(parser)


def _backtest(parser: Parser) -> None:
    _add_inputs(parser, "DATA")
    methods = parser.add_argument_group("the methods")
    methods.add_argument(
        "--method", action="append", help="may be repeated (default: ucb, ucb-tight and saa)"
    )
    methods.add_argument("--radius", type=float, metavar="R", help="for the method wasserstein")
    methods.add_argument("--seed", type=int, default=0, metavar="S", help="of the shuffles")
    _add_history_options(parser)
    _add_outputs(parser, "write the tables", "draw promised against realised")
    _add_reading(parser)


def _check(parser: Parser) -> None:
    _add_inputs(parser, "[DATA]")
    _add_reading(parser)


def _reproduce(parser: Parser) -> None:
    parser.usage = "ucbopt reproduce [--directory DIR] [-- SNAKEMAKE ARGUMENTS]"
    parser.add_argument(
        "--directory", default=".", metavar="DIR", help="results go to DIR/results (default: .)"
    )


_BAKERY = "examples/bakery.yaml examples/"
_COMMANDS = {
    "solve": (
        "find a decision and its bound",
        _solve,
        f"{_BAKERY}sales.csv --method ucb-tight --gap",
    ),
    "certify": (
        "bound a given decision",
        _certify,
        f"{_BAKERY}sales.csv --decision examples/plan.yaml",
    ),
    "plan": (
        "decide for the coming period of a history, with a promise",
        _plan,
        f"{_BAKERY}history.csv --by weekday",
    ),
    "backtest": (
        "show whether a method's bound would have held on a history",
        _backtest,
        f"{_BAKERY}history.csv",
    ),
    "check": (
        "describe a problem and check the data, without solving",
        _check,
        f"{_BAKERY}sales.csv",
    ),
    "reproduce": (
        "run the paper's study with Snakemake",
        _reproduce,
        "--directory study -- --cores 8",
    ),
}


def _add_inputs(parser: Parser, data: str) -> None:
    parser.usage = f"%(prog)s PROBLEM {data} [options]"
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file (YAML), or an SMPS core")
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs=None if data == "DATA" else "?",
        help="CSV, TSV, a workbook, Parquet, or - for standard input",
    )


def _add_bound_options(parser: Parser, about_all: str) -> None:
    bound = parser.add_argument_group("the bound")
    bound.add_argument(
        "--confidence",
        type=float,
        default=0.95,
        metavar="C",
        help="between 0 and 1 (default: 0.95)",
    )
    bound.add_argument(
        "--gap",
        action="store_true",
        help="also bound the optimum, and the decision's distance from it",
    )
    rows = parser.add_argument_group("the rows")
    rows.add_argument(
        "--samples",
        type=lambda text: int(text) if text.isascii() and text.isdigit() else text,
        metavar="N",
        help=f"in place of DATA, draw N rows from the problem's distributions{about_all}",
    )
    rows.add_argument(
        "--seed",
        type=int,
        metavar="S",
        help="of the shuffle and all draws (default: 0, or a fresh one for sorted rows)",
    )
    rows.add_argument(
        "--no-shuffle", dest="shuffle", action="store_false", help="keep the rows in file order"
    )


def _add_history_options(parser: Parser) -> argparse._ArgumentGroup:
    from ucbopt.methods import SOLVERS

    replay = parser.add_argument_group("replaying the history")
    replay.add_argument("--horizon", type=int, default=7, help="rows in a period (default: 7)")
    replay.add_argument("--window", type=int, default=84, help="rows to decide on (default: 84)")
    replay.add_argument("--confidence", type=float, default=0.95, help="default: 0.95")
    replay.add_argument("--each", metavar="COLUMN", help="treat each series of this column apart")
    replay.add_argument("--solver", choices=SOLVERS)
    return replay


def _add_outputs(parser: Parser, table: str, plot: str | None = None) -> None:
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--output", metavar="FILE", help=f"{table} (csv, xlsx)")
    if plot is not None:
        output.add_argument("--plot", metavar="FILE", help=f"{plot} (png, pdf, svg)")


def _add_reading(parser: Parser) -> None:
    reading = parser.add_argument_group("reading the data")
    reading.add_argument(
        "--drop-missing", action="store_true", help="leave out rows with a missing value"
    )
    reading.add_argument("--decimal", choices=(".", ","), metavar=".|,", help="the decimal mark")
    reading.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    reading.add_argument(
        "--keep-rows", metavar="LINES", help="these lines are observations: 8,14-16 or all"
    )
    reading.add_argument("--skip-rows", metavar="LINES", help="these lines are not: 8,14-16")
    reshaping = parser.add_argument_group("reshaping the data, in this order")
    reshaping.add_argument("--date", metavar="COLUMN", help="the dates, if that is in doubt")
    reshaping.add_argument("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    reshaping.add_argument(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep the matching rows; also !=, >= and <=; may be repeated",
    )
    reshaping.add_argument(
        "--item", metavar="COLUMN", help="in a long table, the column that names the quantities"
    )
    reshaping.add_argument(
        "--value", metavar="COLUMN", help="the column with their values (default: count the rows)"
    )
    reshaping.add_argument("--per", choices=("day", "week", "month"), help="sum each period's rows")
    reshaping.add_argument(
        "--absent", choices=("zero", "drop"), help="what an item with no row on a date means"
    )
