"""Imports the library once, and forks a capped child for each request of `capped.py`.

A request is a line of JSON on standard input, and its answer is a line with the exit status.
"""

import gc
import json
import os
import resource
import signal
import sys

import ucbopt.cli.check
import ucbopt.cli.main
import ucbopt.cli.solve  # noqa: F401

_SECONDS = 300


def request_in_a_child():
    """Returns only in a child. The parent waits for each, and ends when its input does."""
    for line in sys.stdin:
        child = os.fork()
        if child == 0:
            return json.loads(line)
        _, status = os.waitpid(child, 0)
        print(os.waitstatus_to_exitcode(status), flush=True)
    sys.exit()


def run(code, words, cwd, most_bytes, output, remarks):
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(output, os.O_WRONLY | os.O_CREAT), 1)
    os.dup2(os.open(remarks, os.O_WRONLY | os.O_CREAT), 2)
    os.chdir(cwd)
    resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    signal.alarm(_SECONDS)
    sys.argv[1:] = words
    exec(code, {"__name__": "__main__"})


if __name__ == "__main__":
    gc.freeze()
    run(**request_in_a_child())
