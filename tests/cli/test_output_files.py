"""`--output` and `--plot` lose no file, and a failing screen or disk loses no result."""

import os
import shutil
import stat
import sys
import tempfile
from pathlib import Path

import pytest

from helpers import ROOT

SOLVE = "solve bakery.yaml sales.csv --method saa"
PLAN = "plan bakery.yaml history.csv --next week"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name in ("bakery.yaml", "sales.csv", "plan.yaml", "prices.csv", "receipts.csv"):
        shutil.copy(ROOT / "examples" / name, tmp_path)
    days = (ROOT / "examples" / "history.csv").read_text().splitlines()
    (tmp_path / "history.csv").write_text("\n".join(days[:50]))
    (tmp_path / "feasts.csv").write_text("date,name\n2030-01-01,feast\n")
    (tmp_path / "items.csv").write_text("item,price\nloaves,4\ncakes,15\n")
    (tmp_path / "tables.yaml").write_text(
        "sets: {item: [loaves, cakes]}\n"
        "parameters: {price: {over: item, file: items.csv}}\n"
        "decisions: {x: {min: 0, max: 9}}\n"
        "uncertain: {loaves: {min: 0, max: 200}}\n"
        "maximize: price[loaves]*min(x, loaves) - x\n"
    )
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("command", "read"),
    [
        (f"{SOLVE} --output out.csv", "sales.csv"),
        ("solve bakery.yaml sales.csv --plot out.svg", "bakery.yaml"),
        ("solve tables.yaml sales.csv --output out.csv", "items.csv"),
        ("certify bakery.yaml sales.csv --decision plan.yaml --output out.csv", "plan.yaml"),
        ("evaluate bakery.yaml sales.csv --decision plan.yaml --output out.csv", "sales.csv"),
        ("backtest bakery.yaml history.csv --output out.csv", "history.csv"),
        ("plan prices.csv receipts.csv --item item --value qty --output out.csv", "prices.csv"),
        (f"{PLAN} --holidays feasts.csv --output out.csv", "feasts.csv"),
    ],
)
def test_a_file_that_the_run_reads_is_refused(cli, command, read, link):
    *_, flag, target = words = command.split()
    link(read, target)
    before = Path(read).read_bytes()
    status, printed, message = cli(*words)
    assert (status, printed) == (2, "")
    assert f"{flag} {target} would overwrite" in message
    assert Path(target).read_bytes() == before


def test_the_file_behind_standard_input_is_refused(cli, monkeypatch):
    with open("sales.csv") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        status, _, message = cli("solve", "bakery.yaml", "-", "--output", "sales.csv")
    assert status == 2
    assert "would overwrite" in message


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_an_output_keeps_its_mode_and_its_link(cli, mode):
    Path("real.csv").touch()
    os.chmod("real.csv", mode)
    os.symlink("real.csv", "out.csv")
    assert cli(*SOLVE.split(), "--output", "out.csv")[0] == 0
    assert os.readlink("out.csv") == "real.csv"
    assert stat.S_IMODE(os.stat("real.csv").st_mode) == mode
    assert "bake_loaves" in Path("real.csv").read_text()


def test_a_named_pipe_is_written_to_and_stays(cli):
    os.mkfifo("out.csv")
    with open(os.open("out.csv", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert cli(*SOLVE.split(), "--output", "out.csv")[0] == 0
        assert "bake_loaves" in pipe.read()
    assert Path("out.csv").is_fifo()


@pytest.mark.parametrize("command", [SOLVE, PLAN])
def test_the_file_is_written_though_nobody_reads_the_screen(cli, command, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as screen, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", screen)
        assert cli(*command.split(), "--output", "out.csv")[0] == 141
    assert "bake_loaves" in Path("out.csv").read_text()


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("command", [SOLVE, PLAN])
def test_a_full_disk_keeps_the_old_workbook_and_the_printed_result(cli, command, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    Path("out.xlsx").write_text("old")
    before = sorted(os.listdir())
    monkeypatch.setattr(Path, "write_bytes", full)
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")
    status, printed, message = cli(*command.split(), "--output", "out.xlsx")
    assert status == 2
    assert "bake_loaves" in printed
    assert message.endswith("out.xlsx: cannot write this file: No space left on device.\n")
    assert (Path("out.xlsx").read_text(), sorted(os.listdir())) == ("old", before)
