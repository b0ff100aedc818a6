"""`ucbopt evaluate`."""

from argparse import Namespace

from ucbopt.api.evaluating import Evaluation, evaluate, with_blanks
from ucbopt.cli.keywords import keywords
from ucbopt.cli.outputs import deliver, save_tables, working
from ucbopt.cli.streams import remarks
from ucbopt.display.evaluations import evaluation_text


def run(args: Namespace) -> None:
    with working(args):
        evaluation = evaluate(args.problem, args.data, **keywords(args))
    remarks(evaluation.notes, evaluation.warnings)
    deliver(
        args,
        text=lambda: evaluation_text(evaluation),
        as_json=evaluation.to_dict,
        output=lambda path: _save(evaluation, path),
    )


def _save(evaluation: Evaluation, path: str) -> None:
    summary = evaluation.summary.reset_index(names="name")
    save_tables({"rows": with_blanks(evaluation.table), "summary": with_blanks(summary)}, path)
