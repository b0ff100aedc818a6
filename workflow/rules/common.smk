import json

import yaml
from snakemake.io import apply_wildcards

from ucbopt.base.errors import InputError
from ucbopt.methods import METHODS
from ucbopt.study.fingerprint import fingerprint
from ucbopt.study.interpreter import shell_safe_interpreter
from ucbopt.study.locks import clear_stale_locks
from ucbopt.study.plan import check_plan, make_plan
from ucbopt.study.settings import checked_config, typed_study
from ucbopt.study.stamps import set_stamp, stamp_of

sys.executable = shell_safe_interpreter(Path(".snakemake"))

try:
    SCHEMA = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_bytes())
    GIVEN = workflow.config_settings
    # A workflow that imports this one as a module skips `configfile`, and so its defaults.
    STATED = yaml.safe_load((ROOT / "config/config.yaml").read_bytes()) | dict(config)
    STUDY = typed_study(STATED["study"], GIVEN.configfiles, GIVEN.config_args)
    SETTINGS = checked_config(STATED | {"study": STUDY}, SCHEMA)
    config["study"] = SETTINGS["study"]  # as the report's front page finds it
    PLAN = make_plan(SETTINGS, [Path.cwd(), Path(workflow.workdir_init), ROOT])
    if workflow.is_main_process:
        for note in check_plan(PLAN):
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
COSTS = f"{RESULTS}/costs/{BATCH}.parquet"
GAPS = f"{RESULTS}/gaps/{BATCH}.parquet"
OPTIMA = f"{RESULTS}/optima/{{problem}}.parquet"
CLAIMS_SCOPE = yaml.safe_load((ROOT / "workflow/claims.yaml").read_bytes())
CELLS = [(slug, n) for slug in PLAN.problems for n in SETTINGS["sample_sizes"]]


wildcard_constraints:
    problem=r"[\w-]+",
    method=r"[\w-]+",
    n=r"\d+",
    batch=r"\d+-\d+",


def code(script, *modules):
    """A param that changes with the script, or with any library code that it imports."""
    return fingerprint(ROOT / "scripts" / f"{script}.py", *modules)


def stamp(name):
    """An input that is newer than the job's outputs if they were made with other params."""

    def of_job(wildcards):
        own = getattr(rules, name).rule
        log = apply_wildcards(own.log[0], wildcards)
        if workflow.is_main_process:
            params = own.params.items()
            set_stamp(
                log, {key: each(wildcards) if callable(each) else each for key, each in params}
            )
        return str(stamp_of(log))

    return of_job


def method_code(wildcards):
    return code("solve", f"ucbopt.methods.{METHODS[wildcards.method].module}")


def gap_code(wildcards):
    return code("gap", *(f"ucbopt.methods.{METHODS[each].module}" for each in PLAN.gap_methods))


def gap_outputs():
    return [*rules.gap_summary.output, *rules.gap_figure.output] if SETTINGS["gap"] else []


def of_each_gap_batch(pattern):
    return [pattern.format(problem=p, n=n, batch=b) for p, n in CELLS for b in PLAN.gap_batches]


def of_problem(field):
    return lambda wildcards: getattr(PLAN.problems[wildcards.problem], field)


def packed(value):
    """A param that holds a user's text, as JSON.

    Snakemake would take braces for wildcards, and its report copies params into a script tag.
    """
    return lambda wildcards: json.dumps(value).replace("<", "\\u003c")


def reading_options(wildcards):
    return packed(PLAN.problems[wildcards.problem].reading)(wildcards)


def model_files(wildcards):
    """The tables and other files that a problem file names."""
    return PLAN.problems[wildcards.problem].parts


def data_file(wildcards):
    return PLAN.problems[wildcards.problem].data or []


def described_problems():
    return [[entry.name, entry.problem.sign] for entry in PLAN.problems.values()]


def audit_cases():
    """[problem file, name, replication, level, samples, {method: solutions}] for each case."""
    cases = []
    for slug, n in CELLS:
        entry = PLAN.problems[slug]
        for replication, level, batch in PLAN.audited(slug, n):
            place = {"problem": slug, "n": n, "batch": batch}
            solutions = {m: SOLUTIONS.format(method=m, **place) for m in SETTINGS["methods"]}
            samples = SAMPLES.format(**place)
            cases.append([entry.file, entry.name, replication, level, samples, solutions])
    return cases


def figure_files(extension):
    return [f"{RESULTS}/figures/{stem}.{extension}" for stem, _, _ in PLAN.figures]


def reported(path, caption, category):
    labels = {"file": Path(path).name}
    return report(path, caption=f"../report/{caption}.rst", category=category, labels=labels)


def reported_figures():
    kinds = [kind for _, kind, _ in PLAN.figures]
    return [reported(path, kind, "Figures") for path, kind in zip(figure_files("png"), kinds)]


def reported_table(name):
    return reported(f"{RESULTS}/{name}", Path(name).stem, "Tables")


def reference_folder():
    """A study with reference results of its own is held to those, and any other to the paper's."""
    folder = ROOT / "results" / "reference"
    own = folder / SETTINGS["study"]
    return str(own if (own / "summary.csv").is_file() else folder)
