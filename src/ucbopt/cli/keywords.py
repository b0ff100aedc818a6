"""From a command's flags to the keywords of its function."""

from argparse import Namespace
from typing import Any

from ucbopt.api.options import options_for


def keywords(args: Namespace) -> dict[str, Any]:
    """Returns the value of each of the command's options, those for reading the data included."""
    return {option.name: getattr(args, option.name) for option in options_for(args.command)}
