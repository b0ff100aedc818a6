"""`ucbopt evaluate`."""

from argparse import Namespace

from ucbopt.api.evaluating import evaluate, with_blanks
from ucbopt.cli.keywords import keywords
from ucbopt.cli.outputs import check_targets, save_tables, show_json
from ucbopt.cli.streams import progress_on_terminal, remarks, show


def run(args: Namespace) -> None:
    check_targets(args)
    with progress_on_terminal():
        evaluation = evaluate(args.problem, args.data, **keywords(args))
    remarks(evaluation.notes, evaluation.warnings)
    if args.json:
        show_json(evaluation.to_dict())
    else:
        show(repr(evaluation))
    if args.output is not None:
        summary = evaluation.summary.reset_index(names="name")
        tables = {"rows": with_blanks(evaluation.table), "summary": with_blanks(summary)}
        save_tables(tables, args.output)
