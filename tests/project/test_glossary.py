"""The glossary explains every field of a result, and every kind of guarantee."""

import re
from dataclasses import fields
from typing import get_args

import pytest

import ucbopt
from ucbopt.methods.interface import Guarantee

from helpers import ROOT


def terms():
    """Returns the names in code type that the tables' first column has."""
    text = (ROOT / "docs" / "glossary.md").read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\|([^|]*)\|", text, re.MULTILINE))
    return set(re.findall(r"`([^`]+)`", first_cells))


@pytest.mark.parametrize("kind", [ucbopt.Result, ucbopt.Evaluation, ucbopt.Plan])
def test_every_field_has_an_entry(kind):
    public = {field.name for field in fields(kind) if not field.name.startswith("_")}
    assert public - terms() == set()


def test_every_guarantee_has_an_entry():
    # No method has these two of its own: one comes from `--samples all`, and one from `plan`.
    guarantees = {*get_args(Guarantee), "exact", ucbopt.Plan.guarantee}
    assert guarantees - terms() == set()
