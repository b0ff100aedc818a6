rule aggregate:
    """Average over the replications."""
    input:
        costs=of_each_batch(COSTS, GRID.batches),
        stamp=stamp("aggregate"),
    output:
        summary=reported_table("summary.csv"),
        comparisons=reported_table("comparisons.csv"),
        optimum=reported_table("optimum.csv"),
    log:
        f"{LOGS}/aggregate.log",
    conda:
        "../../envs/compute.yaml"
    params:
        problems=packed(described_problems()),
        sample_sizes=SETTINGS["sample_sizes"],
        entrants=packed_entrants(),
        batches=GRID.batches,
        samples=SETTINGS["evaluation_samples"],
        code=CODE,
    script:
        "../../scripts/aggregate.py"


rule times:
    """Gather each method's CPU time, and whether it gave a bound."""
    input:
        runs=solve_runs(),
        stamp=stamp("times"),
    output:
        times=reported_table("times.csv"),
        methods=f"{RESULTS}/methods.csv",
    log:
        f"{LOGS}/times.log",
    conda:
        "../../envs/compute.yaml"
    params:
        problems=packed(described_problems()),
        sample_sizes=SETTINGS["sample_sizes"],
        entrants=packed_entrants(),
        batches=GRID.batches,
        code=CODE,
    script:
        "../../scripts/times.py"


rule service:
    """Say how often each service level was truly met."""
    input:
        costs=of_each_batch(COSTS, GRID.batches),
        stamp=stamp("service"),
    output:
        reported_table("service.csv"),
    log:
        f"{LOGS}/service.log",
    conda:
        "../../envs/compute.yaml"
    params:
        problems=packed(service_levels()),
        sample_sizes=SETTINGS["sample_sizes"],
        entrants=packed_entrants(),
        batches=GRID.batches,
        code=CODE,
    script:
        "../../scripts/service.py"


rule provenance:
    """Record the config and the software behind the summary."""
    input:
        rules.aggregate.output.summary,
        stamp=stamp("provenance"),
    output:
        reported_table("provenance.json"),
    log:
        f"{LOGS}/provenance.log",
    conda:
        "../../envs/plot.yaml"
    params:
        config=packed(SETTINGS),
        digests=packed({entry.name: entry.digest for entry in GRID.problems.values()}),
        sources=packed(all_method_sources()),
        code=CODE,
    script:
        "../../scripts/provenance.py"
