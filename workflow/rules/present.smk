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
