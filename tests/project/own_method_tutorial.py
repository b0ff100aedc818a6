"""The files and the command of the tutorial on a method of one's own."""

import re
import shlex
from textwrap import dedent

from helpers import ROOT

_PAGE = (ROOT / "docs/tutorials/own-method.md").read_text(encoding="utf-8")
_SAVED = r"Save this as `(.+)`:\n\n(?:```python\n([^`]+)```|((?:    .*\n)+))"

FILES = {name: fenced or dedent(indented) for name, fenced, indented in re.findall(_SAVED, _PAGE)}
ARGUMENTS = shlex.split(re.search(r"^    ucbopt (.*)", _PAGE, re.MULTILINE)[1])
