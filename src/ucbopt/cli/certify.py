"""`ucbopt certify`."""

from argparse import Namespace

from ucbopt.api.certifying import certify
from ucbopt.cli.keywords import keywords
from ucbopt.cli.outputs import check_targets, report_result
from ucbopt.cli.streams import progress_on_terminal


def run(args: Namespace) -> None:
    check_targets(args)
    with progress_on_terminal():
        result = certify(args.problem, args.data, **keywords(args))
    report_result(result, args)
