"""The whole study against the literal LPs on the same samples, and its growth with replications."""

import math
import re
from pathlib import Path

import yaml

import ucbopt
from ucbopt.engines.linear import Pieces
from ucbopt.methods import droa, drob, literal
from ucbopt.study.tables import gathered, read_table

from measure import ROOT, UCBOPT, Table, Usage, cpu_seconds, measured

# The literal route solves these replications at these levels, and its time is scaled up.
REPLICATIONS = (0, 1, 2)
LEVELS = (0, 9, 18)


def run_study(folder: Path, *settings: str) -> Usage:
    config = ["--config", *settings] if settings else []
    return measured([*UCBOPT, "reproduce", "--directory", folder, "--", "--cores", 2, *config])


def literal_cpu_seconds(results: Path) -> float:
    """Also checks that the literal LPs give the study's values."""
    config = yaml.safe_load((ROOT / "config" / "config.yaml").read_bytes())
    count, total = len(config["confidence_levels"]), 0.0
    for name in config["problems"]:
        cost = ucbopt.load_problem(
            ROOT / "config" / "problems" / f"{name}.yaml"
        ).compiled.engine.having(Pieces)
        for size in config["sample_sizes"]:
            batch = f"{name}/n{size}/0-{config['batch_size'] - 1}.parquet"
            samples = gathered("sample", read_table(results / "samples" / batch))
            for method in ("ucb", "droa", "drob", "saa"):
                stored = read_table(results / "solutions" / method / batch)
                cases = [
                    (r, at) for r in REPLICATIONS for at in LEVELS[: 1 if method == "saa" else None]
                ]
                start = cpu_seconds()
                for replication, level in cases:
                    data, confidence = samples[replication], stored["confidence"][level]
                    # Ties are left unbroken, which spares the literal route a second solve.
                    if method == "ucb":
                        found = literal.ucb(cost, data, confidence, "cbc", ties=False)
                    elif method == "saa":
                        found = literal.saa(cost, data, "cbc", ties=False)
                    else:
                        radius = (droa if method == "droa" else drob).radius(cost, size, confidence)
                        found = literal.wasserstein(cost, data, float(radius), "cbc", ties=False)
                    fast = stored["bound"][replication * count + level]
                    if not math.isclose(found.value, fast, rel_tol=1e-6, abs_tol=1e-6):
                        raise AssertionError(f"{batch}, {method}: {found.value} against {fast}")
                solves = config["replications"] * (1 if method == "saa" else count)
                total += (cpu_seconds() - start) / len(cases) * solves
    return total


def _text(usage: Usage) -> str:
    return f"{usage.wall:.0f} s, {usage.cpu:.0f} CPU-s, largest job {usage.megabytes:.0f} MB"


def _rule_rows(table: Table, results: Path) -> None:
    """What the jobs wrote in their logs, by rule and method."""
    jobs: dict[str, list[tuple[float, float]]] = {}
    for log in sorted(results.glob("logs/**/*.log")):
        parts = log.relative_to(results / "logs").with_suffix("").parts
        if used := re.search(r"used (\S+) CPU-s, (\d+) MB", log.read_text()):
            rule = " ".join(parts[:2]) if parts[0] == "solve" else parts[0]
            jobs.setdefault(rule, []).append((float(used[1]), float(used[2])))
    for rule, own in jobs.items():
        seconds, megabytes = zip(*own, strict=True)
        largest = f"at most {max(seconds):.1f} s and {max(megabytes):.0f} MB"
        table.row(f"… {rule}", f"{sum(seconds):.0f} CPU-s in {len(own)} jobs, {largest}")


def study(table: Table, scratch: Path) -> None:
    default = run_study(scratch / "default")
    met = default.wall <= 600 and default.megabytes < 1000
    table.row("The default study", _text(default), "600 s, 1 GB", met)
    _rule_rows(table, scratch / "default" / "results" / "paper")
    table.row("The same with `solver=highs`", _text(run_study(scratch / "highs", "solver=highs")))
    slow = literal_cpu_seconds(scratch / "default" / "results" / "paper")
    table.row("The literal route, scaled up", f"{slow:,.0f} CPU-s")
    table.row(
        "Literal route over the default study",
        f"{slow / default.cpu:.0f}x",
        "200x",
        slow >= 200 * default.cpu,
    )


def growth(table: Table, scratch: Path) -> None:
    settings = ["problems=[farm]", "sample_sizes=[1000]"]
    small, large = (
        run_study(scratch / str(n), *settings, f"replications={n}") for n in (1000, 10_000)
    )
    ratio = large.wall / small.wall
    result = f"{ratio:.1f}x the time; largest job {small.megabytes:.0f} to {large.megabytes:.0f} MB"
    table.row("1,000 to 10,000 replications (farm, N = 1000)", result, "11x", ratio <= 11)


def tight(table: Table, scratch: Path) -> None:
    config = ROOT / "config" / "tight.yaml"
    usage = measured(
        [*UCBOPT, "reproduce", "--directory", scratch, "--", "--cores", 2, "--configfile", config]
    )
    table.row("The tight study", _text(usage), "900 s", usage.wall <= 900)
    _rule_rows(table, scratch / "results" / "tight")
