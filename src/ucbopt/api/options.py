"""The options of each public function, which are also the flags of its command."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ucbopt.base.errors import InputError, listing
from ucbopt.base.options import (
    SWITCH,
    Kind,
    Option,
    is_number,
    is_whole,
    name_among,
    one_of,
    options_of,
    whole_number,
)
from ucbopt.base.python_files import split_reference
from ucbopt.data.reading import Reading
from ucbopt.methods import DEFAULT, GENERAL, METHODS, RECOMMENDED, SOLVERS
from ucbopt.methods.certification import BOUNDS
from ucbopt.methods.interface import Method
from ucbopt.planning.periods import HORIZON, UNITS, WEEKDAYS, WINDOW

BACKTESTED = ("ucb", "ucb-tight", "saa")  # unless others are asked for


@dataclass(frozen=True)
class Section:
    """Options that `--help` shows under one title."""

    title: str
    options: tuple[Option, ...]
    remark: str | None = None  # Its lines are wrapped one by one.


def _takers(name: str) -> dict[str, Option]:
    """Returns the option of this name for each method that takes it."""
    options = {method: METHODS[method].option(name) for method in METHODS}
    return {method: option for method, option in options.items() if option is not None}


def _of_any_method(name: str) -> Option:
    """Returns a method's option as the commands offer it. The method checks the value."""
    takers = _takers(name)
    by_values: dict[str, list[str]] = {}
    for method, option in takers.items():
        by_values.setdefault(option.kind.description, []).append(method)
    values = "; ".join(f"{text} for {listing(methods)}" for text, methods in by_values.items())
    widest = max(takers.values(), key=lambda option: option.kind.schema.get("maximum", 0))
    kind = Kind(values, parse=widest.kind.parse, schema=widest.kind.schema)
    return Option(name, kind, f"{widest.help}: {values}", widest.metavar)


def is_own(method: object) -> bool:
    """Tells whether it is a user's function, or names one in a file."""
    return callable(method) or (isinstance(method, str) and split_reference(method) is not None)


def _is_sample_count(value: object) -> bool:
    return whole_number(1).admits(value) or (isinstance(value, str) and value == "all")


def _parse_sample_count(word: str) -> int | str:
    return int(word) if word.isascii() and word.isdigit() else word


def _is_column_names(value: object) -> bool:
    names = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(name, str) for name in names)


_PATH = Kind("a path", lambda value: isinstance(value, str | os.PathLike))
_SHARE = Kind(
    "strictly between 0 and 1, such as 0.95",
    admits=lambda value: is_number(value) and 0 < value < 1,
    parse=float,
)
_ROW_COUNT = Kind("a whole number of rows", lambda n: is_whole(n) and 1 <= n < 10**9, int)
_JOB_COUNT = Kind(
    "a whole number from 1 up, or -1", lambda n: is_whole(n) and (n >= 1 or n == -1), int
)
_SAMPLE_COUNT = Kind("a whole number from 1 up, or all", _is_sample_count, _parse_sample_count)
_WEEKDAY = Kind(
    "a weekday, such as monday", lambda day: isinstance(day, str) and day.capitalize() in WEEKDAYS
)
_COLUMNS = Kind("the name of a column, or a list of them", _is_column_names, is_repeated=True)

METHOD_OPTIONS = {
    option.name: _of_any_method(option.name)
    for method in METHODS.values()
    for option in method.options
}
READING = options_of(Reading)
SOLVER = Option(
    "solver",
    name_among(SOLVERS),
    "default: cbc for the ucb methods, highs for the others",
    "|".join(SOLVERS),
)
_OUR_METHOD = Option("method", name_among(METHODS), "")
_ANY_METHOD = replace(
    _OUR_METHOD.kind, admits=lambda value: is_own(value) or _OUR_METHOD.kind.admits(value)
)
_METHOD = Option(
    "method", _ANY_METHOD, f"see above, or FILE.py:NAME (default: {DEFAULT}, or else {GENERAL})"
)
_TIME_LIMIT = Option(
    "time_limit",
    Kind("a number of seconds above 0", lambda value: is_number(value) and value > 0, float),
    "return the best result found by then; any bound still holds",
    "SECONDS",
)
_CONFIDENCE = Option("confidence", _SHARE, "between 0 and 1", "C", default=0.95)
_SEED = Option(
    "seed",
    whole_number(0),
    "of the shuffle and all draws (default: 0, or a fresh one for rows that may be sorted)",
    "S",
)

_PREPRINT = (
    "The guarantees of {} rest on Gaffke's bound, whose proof is a preprint (Vlassis and Thomas, "
    "2026)."
)
_ON_PREPRINT = listing(name for name, method in METHODS.items() if method.rests_on_preprint)


def _method_guide() -> str:
    """Returns the methods that a user needs, the default and the recommended one first."""
    ordered = [METHODS[name] for name in dict.fromkeys([DEFAULT, RECOMMENDED, *METHODS])]
    lines = [f"{method.name:<12}{method.purpose}" for method in ordered if method.purpose]
    others = [method for method in ordered if not method.purpose]
    variants = listing(method.name for method in others if not method.is_baseline)
    baselines = listing(method.name for method in others if method.is_baseline)
    preprint = _PREPRINT.format(f"{_ON_PREPRINT} and --gap")
    return "\n".join([*lines, "", f"Variants: {variants}.", f"Baselines: {baselines}.", preprint])


_JOBS = Option("jobs", _JOB_COUNT, "work on so many series at once; -1 is one a core", "N")
_THREADS = replace(_JOBS, help="solve so many second stages at once; -1 is one a core", default=1)
_ONE_METHOD = Section(
    "the method",
    (_METHOD, SOLVER, *METHOD_OPTIONS.values()),
    _method_guide(),
)
_SEVERAL_METHODS = Section(
    "the methods",
    (
        Option(
            "method",
            Kind("names of methods", is_repeated=True),
            f"may be repeated (default: {listing(BACKTESTED)})",
        ),
        METHOD_OPTIONS["radius"],
        replace(_SEED, help="of the shuffles", default=0),
    ),
)
_GIVEN_DECISION = Option(
    "decision",
    Kind("a decision"),
    "JSON or YAML: a map of names to values, or the output of solve --json",
    "FILE",
    is_required=True,
)
_DECISION = Section(
    "the decision",
    (
        _GIVEN_DECISION,
        Option(
            "same_data", SWITCH, "the decision may have been made from these rows", default=False
        ),
        Option("bound", name_among(BOUNDS), "on the mean", "|".join(BOUNDS), default="gaffke"),
    ),
    _PREPRINT.format("the default bound, with or without --same-data, and of --gap"),
)
_BOUND = Section(
    "the bound",
    (
        _CONFIDENCE,
        _TIME_LIMIT,
        Option(
            "gap",
            SWITCH,
            "also bound the optimum, and the decision's distance from it",
            default=False,
        ),
        Option(
            "against",
            Kind("a decision"),
            "also bound the saving over this decision, given as for certify --decision",
            "FILE",
        ),
        Option(
            "ranges",
            one_of("declared", "seen"),
            "seen sets open ends from the data, for a guarantee on the rows within them",
            default="declared",
        ),
    ),
)
_ROWS = Section(
    "the rows",
    (
        Option(
            "samples",
            _SAMPLE_COUNT,
            "in place of DATA, draw N rows from the problem's distributions; or all, to solve "
            "with saa on the whole of a finite one",
            "N",
        ),
        _SEED,
        Option("shuffle", SWITCH, "keep the rows in file order", default=True),
        Option(
            "independent",
            SWITCH,
            "the rows are independent draws, whatever their order suggests",
            default=False,
        ),
        _THREADS,
    ),
)
_HORIZON = Option("horizon", _ROW_COUNT, "rows in a period", default=HORIZON)
_WINDOW = Option("window", _ROW_COUNT, "rows to decide on", default=WINDOW)
_EVALUATED = Section(
    "the decision and the rows",
    (
        _GIVEN_DECISION,
        Option(
            "samples",
            _SAMPLE_COUNT,
            "in place of DATA, draw N rows from the problem's distributions; or all, for each "
            "scenario of a finite one",
            "N",
        ),
        replace(_SEED, help="of the draws (default: 0)"),
    ),
)
_EACH = Option(
    "each", _COLUMNS, "treat each series of this column apart; may be repeated", "COLUMN"
)
_REPLAY = Section(
    "replaying the history",
    (
        _CONFIDENCE,
        _EACH,
        _JOBS,
        SOLVER,
    ),
)
_BY_CALENDAR = Section(
    "planning by the calendar",
    (
        Option("next", one_of(*UNITS), "plan each date of the period that follows the data"),
        Option("week_starts", _WEEKDAY, "pin the weeks to a weekday, such as monday", "WEEKDAY"),
        Option(
            "holidays",
            Kind("a region or a table, or a list of them", is_repeated=True),
            "a country or region, or a table of dates and names; may be repeated",
            "DE-BY|FILE",
        ),
        Option("known", _COLUMNS, "a column that is known ahead; may be repeated", "COLUMN"),
        Option("future", Kind("a table"), "the coming values of the known columns", "FILE"),
        Option(
            "sold_out",
            _COLUMNS,
            "a column that is true where stock ran out; in a wide table, one for each quantity",
            "COLUMN",
        ),
        Option(
            "closed",
            Kind("a date or a span of dates, or a list of them", is_repeated=True),
            "days on which the shop is shut; may be repeated",
            "DATE|FROM..TO",
        ),
        Option("on_order", Kind("a table"), "open orders: item, date and quantity", "FILE"),
        Option("record", _PATH, "keep the issued plans, and count their promises", "FILE"),
    ),
)
_PERIOD_ROWS = Section("periods", (_HORIZON, _WINDOW))
# These have no defaults here, so that --next can tell that they were given.
_BY_ROWS = Section(
    "planning by rows, without --next",
    (
        replace(_HORIZON, help=f"{_HORIZON.help} (default: {HORIZON})", default=None),
        replace(_WINDOW, help=f"{_WINDOW.help} (default: {WINDOW})", default=None),
        Option(
            "by", _COLUMNS, "a decision for each group; may be repeated", "weekday|month|COLUMN"
        ),
    ),
)
_FIRST_TO_RESHAPE = [option.name for option in READING].index("date")
_DATA = (
    Section("reading the data", READING[:_FIRST_TO_RESHAPE]),
    Section("reshaping the data, in this order", READING[_FIRST_TO_RESHAPE:]),
)

SECTIONS = {
    "solve": (_ONE_METHOD, _BOUND, _ROWS, *_DATA),
    "certify": (_DECISION, _BOUND, _ROWS, *_DATA),
    "evaluate": (_EVALUATED, *_DATA),
    "plan": (_BY_CALENDAR, _BY_ROWS, _REPLAY, *_DATA),
    "backtest": (_SEVERAL_METHODS, _PERIOD_ROWS, _REPLAY, *_DATA),
    "check": (Section("several series", (_EACH,)), *_DATA),
}


def options_for(command: str) -> list[Option]:
    return [option for section in SECTIONS[command] for option in section.options]


def check_options(command: str, request: object) -> None:
    """Refuses a field of the command's record that is not of its option's kind."""
    for option in options_for(command):
        if hasattr(request, option.name):  # The records inside it check their own.
            option.check(getattr(request, option.name))


def methods_with(names: Sequence[str], **values: Any) -> list[Method]:
    """Hands each method the options that it takes. One that none of them takes is refused."""
    for name in names:
        _OUR_METHOD.check(name)
    refuse_untaken(names, **values)
    return [METHODS[name].with_options(**values) for name in names]


def refuse_untaken(names: Sequence[str], **values: Any) -> None:
    for name, value in values.items():
        takers = list(_takers(name))
        if value is not None and not set(takers) & set(names):
            them = f"the method {takers[0]}" if len(takers) == 1 else listing(takers)
            flag = METHOD_OPTIONS[name].flag
            raise InputError(f"{flag} applies only to {them}, not {listing(names)}.")
