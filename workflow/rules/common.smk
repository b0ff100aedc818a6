import json
from dataclasses import asdict

import yaml
from snakemake.io import apply_wildcards

from ucbopt.base.errors import InputError
from ucbopt.study.running.fingerprint import fingerprint
from ucbopt.study.running.interpreter import shell_safe_interpreter
from ucbopt.study.running.locks import clear_stale_locks
from ucbopt.study.grid import make_grid
from ucbopt.study.preflight import check_grid
from ucbopt.study.settings import checked_config, typed_methods, typed_study
from ucbopt.study.running.stamps import set_stamp, stamp_of
from ucbopt.study.running.typed_in import typed_in

sys.executable = shell_safe_interpreter(Path(".snakemake"))
TYPED_IN = typed_in(workflow)

try:
    SCHEMA = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_bytes())
    GIVEN = workflow.config_settings
    # A workflow that imports this one as a module skips `configfile`, and so its defaults.
    STATED = yaml.safe_load((ROOT / "config/config.yaml").read_bytes()) | dict(config)
    STUDY = typed_study(STATED["study"], GIVEN.configfiles, GIVEN.config_args)
    LISTED = typed_methods(STATED["methods"], GIVEN.config_args)
    SETTINGS = checked_config(STATED | {"study": STUDY, "methods": LISTED}, SCHEMA)
    config["study"] = SETTINGS["study"]  # as the report's front page finds it
    GRID = make_grid(SETTINGS, [Path.cwd(), TYPED_IN, ROOT])
    if workflow.is_main_process:
        for note in check_grid(GRID):
            print(f"note: {note}", file=sys.stderr)
        clear_stale_locks(Path(".snakemake"))
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

RESULTS = f"results/{SETTINGS['study']}"
LOGS = f"{RESULTS}/logs"
BATCH = "{problem}/n{n}/{batch}"
SAMPLES = f"{RESULTS}/samples/{BATCH}.parquet"
SOLUTIONS = f"{RESULTS}/solutions/{{method}}/{BATCH}.parquet"
RUNS = f"{RESULTS}/runs/{{method}}/{BATCH}.json"
COSTS = f"{RESULTS}/costs/{BATCH}.parquet"
GAPS = f"{RESULTS}/gaps/{BATCH}.parquet"
OPTIMA = f"{RESULTS}/optima/{{problem}}.parquet"
CODE = fingerprint(ROOT / "scripts")
ENTRANTS = {entrant.slug: entrant for entrant in GRID.entrants}
CELLS = [(slug, n) for slug in GRID.problems for n in SETTINGS["sample_sizes"]]


wildcard_constraints:
    problem=r"[\w-]+",
    method=r"[\w-]+",
    n=r"\d+",
    batch=r"\d+-\d+",


def stamp(name):
    """An input that is newer than the job's outputs if they were made with other params."""

    def of_job(wildcards):
        stamped = getattr(rules, name).rule
        log = apply_wildcards(stamped.log[0], wildcards)
        if workflow.is_main_process:
            params = {
                key: value(wildcards) if callable(value) else value
                for key, value in stamped.params.items()
            }
            set_stamp(log, params)
        return str(stamp_of(log))

    return of_job


def gap_outputs():
    return [*rules.gap_summary.output, *rules.gap_figure.output] if SETTINGS["gap"] else []


def service_levels():
    return [
        [entry.name, [[service.name, service.level] for service in entry.problem.spec.service]]
        for entry in GRID.problems.values()
    ]


def service_outputs():
    return rules.service.output if any(levels for _, levels in service_levels()) else []


def of_each_batch(pattern, batches):
    """The files by problem, then sample size, then batch."""
    return [
        pattern.format(problem=slug, n=n, batch=batch) for slug, n in CELLS for batch in batches
    ]


def of_problem(field):
    return lambda wildcards: getattr(GRID.problems[wildcards.problem], field)


def packed(value):
    """A param that holds a user's text, as JSON.

    Snakemake would take braces for wildcards, and its report copies params into a script tag.
    """
    return lambda wildcards: json.dumps(value).replace("<", "\\u003c")


def packed_entrants(entrants=GRID.entrants):
    """A param from which a script gets the study's methods, by `entrants.unpacked`."""
    return packed([asdict(entrant) for entrant in entrants])


def packed_entrant(wildcards):
    return packed_entrants([ENTRANTS[wildcards.method]])(wildcards)


def method_sources(wildcards):
    """The files of a user's method, each with its hash."""
    return GRID.sources.get(ENTRANTS[wildcards.method].file, {})


def all_method_sources():
    return {path: digest for files in GRID.sources.values() for path, digest in files.items()}


def solve_runs():
    """The files by method, then problem, then sample size, then batch."""
    return [
        RUNS.format(method=entrant.slug, problem=slug, n=n, batch=batch)
        for entrant in GRID.entrants
        for slug, n in CELLS
        for batch in GRID.batches
    ]


def reading_options(wildcards):
    return packed(GRID.problems[wildcards.problem].reading)(wildcards)


def model_files(wildcards):
    """The tables and other files that a problem names or imports."""
    return GRID.problems[wildcards.problem].parts


def data_file(wildcards):
    return GRID.problems[wildcards.problem].data or []


def described_problems():
    return [[entry.name, entry.problem.sign] for entry in GRID.problems.values()]


def audit_cases():
    cases = []
    for slug, n in CELLS:
        entry = GRID.problems[slug]
        for replication, level, batch in GRID.audited(slug, n):
            place = {"problem": slug, "n": n, "batch": batch}
            solutions = [SOLUTIONS.format(method=method, **place) for method in ENTRANTS]
            cases.append(
                {
                    "problem": entry.file + entry.suffix,
                    "name": entry.name,
                    "replication": replication,
                    "level": level,
                    "samples": SAMPLES.format(**place),
                    "solutions": solutions,
                }
            )
    return cases


def audited_files(cases):
    files = {case["samples"] for case in cases}
    for case in cases:
        files.update(case["solutions"])
    return sorted(files)


def reported(path, caption, category):
    labels = {"file": Path(path).name}
    return report(path, caption=f"../report/{caption}.rst", category=category, labels=labels)


def reported_table(name):
    return reported(f"{RESULTS}/{name}", Path(name).stem, "Tables")


def reference_folder():
    """A study with reference results of its own is held to those, and any other to the paper's."""
    folder = ROOT / "results" / "reference"
    if (folder / SETTINGS["study"] / "summary.csv").is_file():
        return str(folder / SETTINGS["study"])
    return str(folder)
