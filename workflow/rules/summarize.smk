rule aggregate:
    """Average over the replications."""
    input:
        costs=of_each_batch(COSTS, GRID.batches),
        optima=expand(OPTIMA, problem=GRID.problems),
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
        methods=SETTINGS["methods"],
        batches=GRID.batches,
        code=CODE,
    script:
        "../../scripts/aggregate.py"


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
        methods=SETTINGS["methods"],
        batches=GRID.batches,
        code=CODE,
    script:
        "../../scripts/service.py"


rule claims:
    """Give a verdict on each claim."""
    input:
        summary=rules.aggregate.output.summary,
        comparisons=rules.aggregate.output.comparisons,
        optimum=rules.aggregate.output.optimum,
        stamp=stamp("claims"),
    output:
        reported_table("claims.md"),
    log:
        f"{LOGS}/claims.log",
    conda:
        "../../envs/compute.yaml"
    params:
        scope=CLAIMS_SCOPE,
        code=CODE,
    script:
        "../../scripts/claims.py"


rule figures:
    """Draw the paper's figures and the coverage plot."""
    input:
        summary=rules.aggregate.output.summary,
        optimum=rules.aggregate.output.optimum,
        stamp=stamp("figures"),
    output:
        png=reported_figures(),
        pdf=figure_files("pdf"),
    log:
        f"{LOGS}/figures.log",
    conda:
        "../../envs/plot.yaml"
    params:
        problems=packed(described_problems()),
        code=CODE,
    script:
        "../../scripts/figures.py"


rule overview:
    """Write the report's front page: the verdicts and the first figure."""
    input:
        summary=rules.aggregate.output.summary,
        comparisons=rules.aggregate.output.comparisons,
        optimum=rules.aggregate.output.optimum,
        figure=figure_files("png")[0],
        stamp=stamp("overview"),
    output:
        f"{RESULTS}/overview.html",
    log:
        f"{LOGS}/overview.log",
    conda:
        "../../envs/compute.yaml"
    params:
        scope=CLAIMS_SCOPE,
        code=CODE,
    script:
        "../../scripts/overview.py"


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
        code=CODE,
    script:
        "../../scripts/provenance.py"
