rule sample:
    """Draw the training samples of a batch of replications."""
    input:
        problem=of_problem("file"),
        parts=model_files,
        data=data_file,
        stamp=stamp("sample"),
    output:
        SAMPLES,
    log:
        f"{LOGS}/sample/{BATCH}.log",
    conda:
        "../../envs/compute.yaml"
    params:
        name=of_problem("name"),
        suffix=of_problem("suffix"),
        digest=of_problem("digest"),
        reading=reading_options,
        seed=SETTINGS["seed"],
        code=CODE,
    script:
        "../../scripts/sample.py"


rule solve:
    """Run one method on a batch, at every confidence level."""
    input:
        problem=of_problem("file"),
        parts=model_files,
        sources=lambda wildcards: list(method_sources(wildcards)),
        samples=SAMPLES,
        stamp=stamp("solve"),
    output:
        solutions=SOLUTIONS,
        run=RUNS,
    log:
        f"{LOGS}/solve/{{method}}/{BATCH}.log",
    conda:
        "../../envs/compute.yaml"
    params:
        name=of_problem("name"),
        suffix=of_problem("suffix"),
        digest=of_problem("digest"),
        confidence_levels=SETTINGS["confidence_levels"],
        entrant=packed_entrant,
        hashes=lambda wildcards: list(method_sources(wildcards).values()),
        options=lambda wildcards: GRID.options(ENTRANTS[wildcards.method]),
        on_scenarios=of_problem("is_on_scenarios"),
        code=CODE,
    script:
        "../../scripts/solve.py"


rule optimum:
    """Find the optimal decision by SAA on many samples."""
    input:
        problem=of_problem("file"),
        parts=model_files,
        data=data_file,
        stamp=stamp("optimum"),
    output:
        OPTIMA,
    log:
        f"{LOGS}/optimum/{{problem}}.log",
    conda:
        "../../envs/compute.yaml"
    params:
        name=of_problem("name"),
        suffix=of_problem("suffix"),
        digest=of_problem("digest"),
        reading=reading_options,
        seed=SETTINGS["seed"],
        samples=SETTINGS["optimum_samples"],
        solver=GRID.solver("saa"),
        feasible=SETTINGS["feasible"],
        on_scenarios=of_problem("is_on_scenarios"),
        code=CODE,
    script:
        "../../scripts/optimum.py"


rule evaluate:
    """Score all methods of each replication on the same fresh samples."""
    input:
        problem=of_problem("file"),
        parts=model_files,
        data=data_file,
        solutions=expand(SOLUTIONS, method=ENTRANTS, allow_missing=True),
        optimum=OPTIMA,
        stamp=stamp("evaluate"),
    output:
        COSTS,
    log:
        f"{LOGS}/evaluate/{BATCH}.log",
    conda:
        "../../envs/compute.yaml"
    params:
        name=of_problem("name"),
        suffix=of_problem("suffix"),
        digest=of_problem("digest"),
        reading=reading_options,
        seed=SETTINGS["seed"],
        entrants=packed_entrants(),
        samples=SETTINGS["evaluation_samples"],
        code=CODE,
    script:
        "../../scripts/evaluate.py"
