"""The examples on a page of the manual, and the means to run them."""

import contextlib
import io
import re
import shlex
from dataclasses import dataclass

from ucbopt.cli.main import main

from checkout import run
from helpers import ROOT

PAGES = [ROOT / name for name in ("README.md", "CONTRIBUTING.md", "config/README.md")]
PAGES += sorted(ROOT.glob("docs/**/*.md"))

_LEFT_OUT = "[...]\n"  # A line that stands for one or more lines of an output.


@dataclass(frozen=True)
class Example:
    language: str  # sh or python
    code: str
    shown: str | None  # its output, if the page gives it


def blocks(page):
    """Returns the language and the text of each fenced block."""
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def examples(page):
    """Returns them in the page's order. A `text` block is the output of the Python before it."""
    found = []
    for language, text in blocks(page):
        if language == "sh":
            commands = (line.split("  #")[0].strip() for line in text.splitlines())
            found += [Example("sh", command, None) for command in commands if command]
        elif language == "console":
            for part in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, _, shown = part.partition("\n")
                found.append(Example("sh", command, shown))
        elif language == "python":
            found.append(Example("python", text, ""))
        elif language == "text":
            last = found.pop()
            assert (last.language, last.shown) == ("python", ""), text
            found.append(Example("python", last.code, text))
    return found


def is_as_shown(output, shown):
    pattern = r"(?:.*\n)+".join(re.escape(part) for part in shown.split(_LEFT_OUT))
    return re.fullmatch(pattern, output) is not None


def output_of(example):
    """Runs an example in the working directory, in this process unless it needs a shell.

    Returns both streams, as a terminal would show them.
    """
    command = re.fullmatch(r"(?:\./run )?ucbopt ([^<|]*)", example.code)
    if example.language == "sh" and not command:
        return run(".", "sh", "-c", f"PATH=.:$PATH; {example.code}").stdout
    screen = io.StringIO()
    with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(screen):
        if example.language == "python":
            exec(example.code, {"__name__": "__main__"})
            return screen.getvalue()
        status = _ucbopt(shlex.split(command[1]))
    is_refused = (example.shown or "").startswith("error: ")
    assert status == (2 if is_refused else 0), screen.getvalue()
    return screen.getvalue()


def _ucbopt(words):
    with contextlib.ExitStack() as stack:
        if words[-2:-1] == [">"]:
            file = stack.enter_context(open(words[-1], "w", encoding="utf-8"))
            stack.enter_context(contextlib.redirect_stdout(file))
            words = words[:-2]
        try:
            return main(words)
        except SystemExit as stop:
            return stop.code
