"""Opens a local page in Chromium."""

import os
import shutil

import pytest

from checkout import run

_QUIET = (
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
)


def rendered(page, profile, *options):
    """The page's document as the browser holds it, once any scripts have run."""
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not installed")
    words = ["--headless", *_QUIET, f"--user-data-dir={profile}", *options]
    if os.geteuid() == 0:
        words.append("--no-sandbox")
    return run(profile, browser, *words, "--dump-dom", page.as_uri()).stdout
