"""Model files just past each limit are refused by its name, under a cap on memory."""

import pytest

from ucbopt.base import limits

from capped import refusal

PAST = 250_001


def each(pattern, count):
    return "".join(pattern.format(at) + "\n" for at in range(count))


def smps(folder, columns=1, rows=1, stoch="INDEP\n RHS r0 1 1\n"):
    """The counts are those of the second stage."""
    (folder / "m.cor").write_text(
        f"ROWS\n N cost\n{each(' G r{}', rows)}COLUMNS\n x cost 1\n"
        f"{each(' y{} cost 1 r0 1', columns)}{each(' y0 r{} 1', rows)}"
        "ENDATA\n"
    )
    (folder / "m.tim").write_text("PERIODS\n x cost ONE\n y0 r0 TWO\nENDATA\n")
    (folder / "m.sto").write_text(f"{stoch}ENDATA\n")
    return folder / "m.cor"


def mps(folder, columns=1, rows=1):
    core = smps(folder, columns, rows)
    core.write_text(core.read_text().replace("ENDATA", " d r0 -1\nENDATA"))
    return naming(core)


def lp(folder, columns=1, rows=1):
    (folder / "m.lp").write_text(
        f"min\n x + d\n{each(' + y{}', columns)}st\n{each(' y0 >= {}', rows)}end\n"
    )
    return naming(folder / "m.lp")


def naming(model):
    problem = model.with_suffix(".yaml")
    problem.write_text(f"model: {model.name}\ndecisions: [x]\nuncertain: [d]")
    return problem


@pytest.mark.parametrize("write", [smps, mps, lp])
@pytest.mark.parametrize(
    ("size", "words"),
    [
        ({"columns": 26}, "limit of 25 recourse variables"),
        ({"rows": 26}, "limit of 25 second-stage constraints"),
        ({"rows": 52}, "the model has more than the limit of 25 constraints"),
    ],
)
def test_lowered_limits(tmp_path, write, size, words, cli, monkeypatch):
    """The quick form of the next three tests."""
    monkeypatch.setattr(limits, "VARIABLES", 25)
    monkeypatch.setattr(limits, "CONSTRAINTS", 25)
    status, _, message = cli("check", write(tmp_path, **size))
    assert status == 2
    assert words in message
    assert ", line " in message


@pytest.mark.slow
@pytest.mark.parametrize("write", [smps, mps, lp])
def test_recourse_variables(tmp_path, write):
    message = refusal("check", write(tmp_path, columns=PAST))
    assert "limit of 250,000 recourse variables" in message
    assert ", line 2500" in message


@pytest.mark.slow
@pytest.mark.parametrize("write", [smps, mps, lp])
def test_constraints(tmp_path, write):
    message = refusal("check", write(tmp_path, rows=PAST))
    assert "limit of 250,000 second-stage constraints" in message
    assert ", line 2500" in message


@pytest.mark.slow
def test_a_reader_stops_once_no_stages_could_hold_the_model(tmp_path):
    message = refusal("check", smps(tmp_path, rows=2 * PAST))
    assert "line 500003: the model has more than the limit of 250,000 constraints" in message


@pytest.mark.parametrize(
    ("section", "first", "later"),
    [("SCENARIOS", " SC first ROOT 1", " SC s{} first 0"), ("BLOCKS", " BL b 1", " BL b 0")],
)
def test_scenarios_that_inherit_from_each_other(tmp_path, section, first, later):
    """4,001 scenarios of 5,000 values each, in a file of under 200 kB."""
    stoch = f"{section}\n{first}\n{each(' RHS r{} 1', 5_000)}{each(later, 4_000)}"
    message = refusal("check", smps(tmp_path, rows=5_000, stoch=stoch))
    assert "m.sto, line 9002" in message
    assert "limit of 20,000,000 values" in message


def outcomes(*counts):
    """Independent entries, with these numbers of equally likely outcomes."""
    entries = (each(f" RHS r{at} {{}} {1 / count}", count) for at, count in enumerate(counts))
    return "INDEP\n" + "".join(entries)


@pytest.mark.parametrize(
    ("counts", "limit"),
    [
        ((101, 9_901), "1,000,001 scenarios, too many to list: the limit is 1,000,000"),
        ((1_000, 953, *[1] * 19), "limit of 20,000,000 values"),
    ],
)
def test_listing_every_scenario(tmp_path, counts, limit):
    core = smps(tmp_path, rows=len(counts), stoch=outcomes(*counts))
    assert limit in refusal("solve", core, "--samples", "all", "--method", "saa")


@pytest.mark.parametrize(
    ("write", "name"), [(lp, "m.lp"), (mps, "m.cor"), (smps, "m.tim"), (smps, "m.sto")]
)
def test_the_size_of_a_file(tmp_path, write, name):
    problem = write(tmp_path)
    with open(tmp_path / name, "ab") as stream:
        stream.truncate(200_000_001)
    assert f"{name}: the file is larger than the limit of 200 MB" in refusal("check", problem)
