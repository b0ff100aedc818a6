"""The commands. Their flags come from the options of the public functions."""

import argparse
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ucbopt import __version__
from ucbopt.base.options import SWITCH, Option

_BAKERY = "examples/whole_bakery.yaml examples/"


@dataclass(frozen=True)
class Command:
    """A command is run by the function `run` of the module that has its name."""

    purpose: str
    example: str
    inputs: str | None = None  # what follows PROBLEM in the usage
    table: str | None = None  # what --output writes. With it comes --json.
    plot: str | None = None  # what --plot draws
    endings: tuple[str, ...] = ("csv", "xlsx")  # that --output takes


COMMANDS = {
    "solve": Command(
        "find a decision and its bound",
        example=f"{_BAKERY}sales.csv --method ucb-tight --gap",
        inputs="(DATA | --samples N)",
        table="the decision",
        plot="the bound against the confidence level",
    ),
    "certify": Command(
        "bound a given decision",
        example=f"{_BAKERY}sales.csv --decision examples/plan.yaml",
        inputs="(DATA | --samples N) --decision FILE",
        table="the decision",
    ),
    "evaluate": Command(
        "show a decision's cost and second stage on each row",
        example=f"{_BAKERY}sales.csv --decision examples/plan.yaml",
        inputs="(DATA | --samples N) --decision FILE",
        table="the rows, and in xlsx the summary",
    ),
    "plan": Command(
        "decide for the coming period of a history, with a promise",
        example="examples/prices.csv examples/receipts.csv --output plan.html",
        inputs="[DATA...]",
        table="the plan and its record",
        endings=("csv", "xlsx", "html"),
        plot="promised against realised",
    ),
    "backtest": Command(
        "show whether a method's bound would have held on a history",
        example=f"{_BAKERY}history.csv",
        inputs="DATA",
        table="the tables",
        plot="promised against realised",
    ),
    "check": Command(
        "describe a problem and check the data, without solving",
        example=f"{_BAKERY}sales.csv",
        inputs="[DATA...]",
    ),
    "reproduce": Command(
        "run the paper's study with Snakemake", example="--directory study -- --cores 8"
    ),
    "examples": Command("copy the manual's example files", example="--directory trial"),
}


def parsed(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ucbopt",
        description="From data to a decision, with a bound on its true expected cost.",
        epilog="example:\n  ucbopt solve examples/whole_bakery.yaml examples/sales.csv",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ucbopt {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        subparsers.add_parser(
            name,
            help=command.purpose,
            description=command.purpose,
            epilog=f"example:\n  ucbopt {name} {command.example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
    if not words or words[0] not in COMMANDS:
        parser.parse_args(words)  # prints the help, the version or the fault
        parser.error("the command must come first")
    name = words[0]
    subparser = subparsers.choices[name]
    if name == "reproduce":
        _add_reproduce_flags(subparser)
    elif name == "examples":
        subparser.add_argument(
            "--directory", default=".", metavar="DIR", help="they go to DIR/examples (default: .)"
        )
    else:
        _add_flags(subparser, name)
    # DATA is optional, and plain parsing would not find it after a flag.
    return subparser.parse_intermixed_args(words[1:], argparse.Namespace(command=name))


def _add_flags(parser: argparse.ArgumentParser, name: str) -> None:
    from ucbopt.api.options import SECTIONS  # loads NumPy, which `ucbopt --help` can do without

    command = COMMANDS[name]
    parser.usage = f"%(prog)s PROBLEM {command.inputs} [options]"
    parser.add_argument(
        "problem",
        metavar="PROBLEM",
        help="a problem file (YAML), a price list, an SMPS core, or FILE.py:NAME",
    )
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs={"DATA": None, "[DATA...]": "*"}.get(command.inputs or "", "?"),
        help="CSV, TSV, a workbook, Parquet, or - for standard input",
    )
    for section in SECTIONS[name]:
        remark = None if section.remark is None else _wrapped(section.remark)
        group = parser.add_argument_group(section.title, remark)
        for option in section.options:
            group.add_argument(option.flag, **_settings(option))
    output = parser.add_argument_group("output")
    if command.table is not None:
        output.add_argument("--json", action="store_true", help="print one JSON object")
        endings = ", ".join(command.endings)
        output.add_argument("--output", metavar="FILE", help=f"write {command.table} ({endings})")
    if command.plot is not None:
        output.add_argument("--plot", metavar="FILE", help=f"draw {command.plot} (png, pdf, svg)")


def _wrapped(remark: str) -> str:
    lines = (textwrap.fill(line, 76, break_on_hyphens=False) for line in remark.splitlines())
    return "\n".join(lines)


def _settings(option: Option) -> dict[str, Any]:
    """Returns argparse's keywords for the option's flag."""
    help = option.help.replace("%", "%%")
    if option.kind is SWITCH:
        action = "store_false" if option.default else "store_true"
        return {"dest": option.name, "action": action, "help": help}
    if option.default is not None:
        help += f" (default: {option.default})"
    return {
        "dest": option.name,
        "action": "append" if option.kind.is_repeated else "store",
        "type": option.kind.parse,
        "choices": option.kind.choices,
        "default": option.default,
        "required": option.is_required,
        "metavar": option.metavar,
        "help": help,
    }


def _add_reproduce_flags(parser: argparse.ArgumentParser) -> None:
    parser.usage = "ucbopt reproduce [--directory DIR] [-- SNAKEMAKE ARGUMENTS]"
    parser.add_argument(
        "--directory", default=".", metavar="DIR", help="results go to DIR/results (default: .)"
    )
