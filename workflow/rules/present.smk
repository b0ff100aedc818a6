from itertools import product

CLAIMS_SCOPE = yaml.safe_load((ROOT / "workflow/claims.yaml").read_bytes())
TABLES = {
    "summary": rules.aggregate.output.summary,
    "comparisons": rules.aggregate.output.comparisons,
    "optimum": rules.aggregate.output.optimum,
    "times": rules.times.output.times,
    "methods": rules.times.output.methods,
}
STUDY_FACTS = packed(
    {
        "name": SETTINGS["study"],
        "signs": dict(described_problems()),
        "evaluation_samples": SETTINGS["evaluation_samples"],
    }
)

# Each figure's caption, by its path. The bounds and true costs are numbered as in the paper.
FIGURES = {
    f"{RESULTS}/figures/fig{number}_{kind}_{slug}": kind
    for number, (kind, slug) in enumerate(product(("bound", "cost"), GRID.problems), start=1)
} | {f"{RESULTS}/figures/{kind}": kind for kind in ("coverage", "excess_regret")}


rule claims:
    """Write the table of the methods, and a verdict on each claim that the study decides."""
    input:
        **TABLES,
        stamp=stamp("claims"),
    output:
        page=reported_table("claims.md"),
        latex=reported(f"{RESULTS}/methods.tex", "latex", "Tables"),
    log:
        f"{LOGS}/claims.log",
    conda:
        "../../envs/compute.yaml"
    params:
        study=STUDY_FACTS,
        entrants=packed_entrants(),
        scope=CLAIMS_SCOPE,
        code=CODE,
    script:
        "../../scripts/claims.py"


rule figures:
    """Draw the bounds, the true costs, the coverage, and excess against regret."""
    input:
        **TABLES,
        stamp=stamp("figures"),
    output:
        png=[reported(f"{path}.png", caption, "Figures") for path, caption in FIGURES.items()],
        pdf=[f"{path}.pdf" for path in FIGURES],
    log:
        f"{LOGS}/figures.log",
    conda:
        "../../envs/plot.yaml"
    params:
        study=STUDY_FACTS,
        entrants=packed_entrants(),
        code=CODE,
    script:
        "../../scripts/figures.py"


rule overview:
    """Write the report's front page: the methods, the verdicts and one figure."""
    input:
        **TABLES,
        figure=f"{RESULTS}/figures/excess_regret.png",
        stamp=stamp("overview"),
    output:
        f"{RESULTS}/overview.html",
    log:
        f"{LOGS}/overview.log",
    conda:
        "../../envs/compute.yaml"
    params:
        study=STUDY_FACTS,
        entrants=packed_entrants(),
        scope=CLAIMS_SCOPE,
        code=CODE,
    script:
        "../../scripts/overview.py"
