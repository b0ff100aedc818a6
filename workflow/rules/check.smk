AUDIT_CASES = audit_cases()


rule audit:
    """Solve a seeded subset again by the literal LPs, and fail if the answers differ."""
    input:
        audited_files(AUDIT_CASES),
        stamp=stamp("audit"),
    output:
        reported_table("audit.csv"),
    log:
        f"{LOGS}/audit.log",
    priority: -1  # last, beside the figures, when the other cores are idle
    conda:
        "../../envs/compute.yaml"
    params:
        cases=packed(AUDIT_CASES),
        entrants=packed_entrants(),
        solver=GRID.solver("saa"),
        code=CODE,
    script:
        "../../scripts/audit.py"


rule verify:
    """Compare the run with results/reference. With no output, it runs whenever it is asked for."""
    input:
        summary=rules.aggregate.output.summary,
        others=[
            *rules.provenance.output,
            *rules.audit.output,
            *rules.times.output,
            *rules.claims.output,
            *rules.figures.output,
            *rules.overview.output,
            *gap_outputs(),
            *service_outputs(),
        ],
    log:
        f"{LOGS}/verify.log",
    localrule: True
    conda:
        "../../envs/compute.yaml"
    params:
        reference=packed(reference_folder()),
    script:
        "../../scripts/verify.py"
