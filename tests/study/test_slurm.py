import re
import shlex
import shutil
import subprocess

import pytest
import yaml

from checkout import SNAKEMAKE, copy_project, planned, run
from helpers import ROOT

PRIVATE = ["unshare", "--net", "--mount"]
SMOKE = ["--configfile", "config/smoke.yaml"]
PROFILE = yaml.safe_load((ROOT / "profiles/slurm/config.yaml").read_text())
LOCAL_RULES = {"all", "verify"}
SHELVES = ROOT / "examples" / "shelves.yaml"


def documented_flags():
    page = (ROOT / "docs/cluster.md").read_text()
    return shlex.split(re.search(r"^\./run snakemake (.*)", page, re.MULTILINE)[1])


def planned_resources(folder, *flags):
    """The resources of each rule that would be submitted."""
    # No study has both a gap and a service level.
    studies = (
        [*SMOKE, "--config", "gap=true"],
        ["--config", f"problems=[{SHELVES}]", "methods=[ucb]"],
    )
    plans = "".join(
        run(folder, *SNAKEMAKE, "--dry-run", *study, *flags).stdout for study in studies
    )
    jobs = re.findall(r"^rule (\w+):.*?^ +resources: (.*?)$", plans, re.M | re.S)
    return {
        rule: dict(pair.split("=") for pair in listed.split(", "))
        for rule, listed in jobs
        if rule not in LOCAL_RULES
    }


def test_the_documented_command_repeats_the_defaults_that_it_replaces():
    defaults = {f"{key}={value}" for key, value in PROFILE["default-resources"].items()}
    assert defaults <= set(documented_flags())


@pytest.mark.slow
@pytest.mark.parametrize("repeats_defaults", [True, False])
def test_an_account_and_a_partition_leave_each_rules_memory_and_minutes(repeats_defaults, tmp_path):
    flags = documented_flags()
    if not repeats_defaults:
        flags = [flag for flag in flags if not flag.startswith(("mem_mb=", "runtime="))]
    resources = planned_resources(copy_project(tmp_path / "project"), *flags)
    assert resources.keys() == PROFILE["set-resources"].keys()
    for rule, wanted in PROFILE["set-resources"].items():
        wanted = wanted | {"slurm_account": "MY_ACCOUNT", "slurm_partition": "MY_PARTITION"}
        assert {key: resources[rule][key] for key in wanted} == {
            key: str(value) for key, value in wanted.items()
        }


@pytest.mark.slurm
def test_the_smoke_study_gives_the_same_summary_through_slurm(tmp_path):
    tools = ("slurmctld", "slurmd", "sbatch", "munged", "unshare", "ip")
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"needs {', '.join(missing)} (Debian: slurm-wlm, munge, iproute2)")
    if subprocess.run([*PRIVATE, "true"], capture_output=True).returncode:
        pytest.skip("needs root, to make a private network for Slurm")

    local, cluster = (copy_project(tmp_path / name) for name in ("local", "cluster"))
    jobs = sum(planned(cluster, *SMOKE).values())
    run(local, *SNAKEMAKE, "results/smoke/summary.csv", "--cores", 2, *SMOKE)
    output = run(
        cluster,
        *(*PRIVATE, "bash", ROOT / "tests" / "study" / "one_node_slurm.sh"),
        *(*SNAKEMAKE, "--profile", "profiles/slurm", *SMOKE),
        # This Slurm has no accounting database, and sacct would hang.
        *("--slurm-status-command", "squeue", "--slurm-no-account"),
        *("--slurm-init-seconds-before-status-checks", 2, "--seconds-between-status-checks", 2),
        *("--default-resources", "slurm_partition=main"),
    ).stdout
    assert int(re.search(r"jobs completed by Slurm: (\d+)", output)[1]) == jobs
    summary = "results/smoke/summary.csv"
    assert (cluster / summary).read_bytes() == (local / summary).read_bytes()
