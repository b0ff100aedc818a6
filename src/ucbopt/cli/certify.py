"""`ucbopt certify`."""

from argparse import Namespace

from ucbopt.api.certifying import certify
from ucbopt.cli.keywords import keywords
from ucbopt.cli.outputs import report_result, working


def run(args: Namespace) -> None:
    with working(args):
        result = certify(args.problem, args.data, **keywords(args))
    report_result(result, args)
