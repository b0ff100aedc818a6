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
        options=lambda wildcards: GRID.options(wildcards.method),
        on_scenarios=of_problem("is_on_scenarios"),
        code=CODE,
    script:
        "../../scripts/solve.py"


rule optimum:
    """Estimate the true optimum by SAA on many samples."""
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
        solutions=expand(SOLUTIONS, method=SETTINGS["methods"], allow_missing=True),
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
        methods=SETTINGS["methods"],
        samples=SETTINGS["evaluation_samples"],
        code=CODE,
    script:
        "../../scripts/evaluate.py"
