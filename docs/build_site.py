"""Builds the site from the repository's Markdown: `./run python docs/build_site.py`.

The site needs no network to be read. Its search needs a server: `python -m http.server -d site`.
"""

import html
import posixpath
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from latex2mathml.converter import convert

ROOT = Path(__file__).resolve().parents[1]
_SOURCES = (
    "README.md",
    "CONTRIBUTING.md",
    "CHANGELOG.md",
    "CITATION.cff",
    "config/README.md",
    "docs/**/*.md",
    "docs/images/*",
    "docs/site.css",
    "results/reference/**/*.*",
)
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#]+")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _on_site(path: str) -> str:
    return "index.md" if path == "README.md" else path.removeprefix("docs/")


def _relinked(markdown: str, path: str) -> str:
    """Links are written for the repository's layout, in which the page has this path."""
    folder_on_site = posixpath.dirname(_on_site(path)) or "."

    def on_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), link[0]))
        return posixpath.relpath(_on_site(target), folder_on_site)

    return _LINK.sub(on_site, markdown)


def _gather(pages: Path) -> None:
    for pattern in _SOURCES:
        for source in ROOT.glob(pattern):
            path = source.relative_to(ROOT).as_posix()
            target = pages / _on_site(path)
            target.parent.mkdir(parents=True, exist_ok=True)
            if source.suffix == ".md":
                markdown = _relinked(source.read_text(encoding="utf-8"), path)
                target.write_text(markdown, encoding="utf-8")
            else:
                shutil.copyfile(source, target)


def _as_mathml(formula: re.Match[str]) -> str:
    """Browsers draw MathML without a script."""
    if formula[1] == "div":
        return f"<p>{convert(html.unescape(formula[2]), display='block')}</p>"
    return convert(html.unescape(formula[2]))


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        _gather(scratch / "docs")
        shutil.copyfile(ROOT / "mkdocs.yml", scratch / "mkdocs.yml")
        command = [sys.executable, "-m", "zensical", "build", "--strict"]
        if status := subprocess.call(command, cwd=scratch):
            return status
        for page in (scratch / "site").rglob("*.html"):
            page.write_text(_FORMULA.sub(_as_mathml, page.read_text(encoding="utf-8")), "utf-8")
        shutil.rmtree(ROOT / "site", ignore_errors=True)
        shutil.copytree(scratch / "site", ROOT / "site")
    print(f"The site is in {ROOT / 'site'}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
