rule gap:
    """Bound the optimum and each method's gap, for those of a batch's replications that ask it."""
    input:
        problem=of_problem("file"),
        parts=model_files,
        samples=SAMPLES,
        stamp=stamp("gap"),
    output:
        GAPS,
    log:
        f"{LOGS}/gap/{BATCH}.log",
    priority: 1  # the longest jobs start first
    conda:
        "../../envs/compute.yaml"
    params:
        name=of_problem("name"),
        suffix=of_problem("suffix"),
        digest=of_problem("digest"),
        seed=SETTINGS["seed"],
        replications=SETTINGS["gap_replications"],
        confidence_levels=SETTINGS["confidence_levels"],
        entrants=packed_entrants(GRID.gap_entrants),
        options=lambda wildcards: [GRID.options(entrant) for entrant in GRID.gap_entrants],
        on_scenarios=of_problem("is_on_scenarios"),
        code=CODE,
    script:
        "../../scripts/gap.py"


rule gap_summary:
    """Average both bounds over the replications, and count how often they held."""
    input:
        gaps=of_each_batch(GAPS, GRID.gap_batches),
        costs=of_each_batch(COSTS, GRID.gap_batches),
        optimum=rules.aggregate.output.optimum,
        stamp=stamp("gap_summary"),
    output:
        reported_table("gaps.csv"),
    log:
        f"{LOGS}/gap_summary.log",
    conda:
        "../../envs/compute.yaml"
    params:
        problems=packed(described_problems()),
        sample_sizes=SETTINGS["sample_sizes"],
        entrants=packed_entrants(GRID.gap_entrants),
        batches=GRID.gap_batches,
        code=CODE,
    script:
        "../../scripts/gap_summary.py"


rule gap_figure:
    """Draw the bracket around each optimum against the sample size."""
    input:
        gaps=rules.gap_summary.output[0],
        optimum=rules.aggregate.output.optimum,
        stamp=stamp("gap_figure"),
    output:
        png=reported(f"{RESULTS}/figures/bracket.png", "bracket", "Figures"),
        pdf=f"{RESULTS}/figures/bracket.pdf",
    log:
        f"{LOGS}/gap_figure.log",
    conda:
        "../../envs/plot.yaml"
    params:
        entrants=packed_entrants(),
        code=CODE,
    script:
        "../../scripts/gap_figure.py"
