"""A study that is small enough to run for real in the tests."""

import yaml

from checkout import SNAKEMAKE, copy_project, run

TINY = {
    "study": "tiny",
    "problems": ["newsvendor"],
    "sample_sizes": [20],
    "confidence_levels": [0.05, 0.3, 0.9],
    "methods": ["ucb", "droa", "saa"],
    "replications": 6,
    "batch_size": 3,
    "evaluation_samples": 500,
    "optimum_samples": 2000,
}
CONFIG = ("--configfile", "tiny.yaml")
SUMMARY = "results/tiny/summary.csv"
# Loaded by every Python process of the run.
NO_NETWORK = """
import sys
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        open("network-used", "a").write(repr(arguments))
        raise OSError("no network")
sys.addaudithook(refuse)
"""


def project(folder, **settings):
    copy_project(folder)
    (folder / "tiny.yaml").write_text(yaml.safe_dump(TINY | settings))
    (folder / "offline").mkdir()
    (folder / "offline" / "sitecustomize.py").write_text(NO_NETWORK)
    return folder


def snakemake(folder, *arguments, **options):
    offline = str(folder / "offline")
    return run(folder, *SNAKEMAKE, *arguments, *CONFIG, PYTHONPATH=offline, **options)


def append(path, text="# edited\n"):
    path.write_text(path.read_text() + text)
