"""Flags, keywords and config keys are the same options."""

import inspect
import re
import runpy
from dataclasses import fields

import pytest
import yaml

import ucbopt
from ucbopt.api.options import METHOD_OPTIONS, options_for
from ucbopt.data.reading import Reading
from ucbopt.methods import METHODS
from ucbopt.study.settings import checked_config

from helpers import ROOT

SCHEMA = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_bytes())
READING = {entry.name: entry.default for entry in fields(Reading)}


@pytest.mark.parametrize("command", ["solve", "certify", "evaluate", "plan", "backtest"])
def test_each_flag_is_a_keyword_with_the_same_default(command, cli):
    parameters = inspect.signature(getattr(ucbopt, command)).parameters
    keywords = {name: parameter.default for name, parameter in parameters.items()} | READING
    for name in ("problem", "data", "reading"):
        del keywords[name]
    assert {option.name: option.default for option in options_for(command)} == keywords

    flags = set(re.findall(r"^  --(?:no-)?([a-z-]+)", cli(command, "--help")[1], re.MULTILINE))
    assert {flag.replace("-", "_") for flag in flags - {"json", "output", "plot"}} == set(keywords)


def test_the_schema_has_each_option_as_declared():
    keys = SCHEMA["properties"]
    assert set(keys["problems"]["items"]["properties"]) == {"file", "name", "data", *READING}
    assert set(METHOD_OPTIONS) <= set(keys)
    for method in METHODS.values():
        assert {option.name for option in method.options} <= {key.name for key in fields(method)}
    updated = runpy.run_path(str(ROOT / "workflow/schemas/update.py"))["updated"]
    assert updated(SCHEMA) == SCHEMA, "run workflow/schemas/update.py"


def test_each_method_of_a_config_checks_its_own_options():
    config = yaml.safe_load((ROOT / "config/config.yaml").read_bytes()) | {"folds": 8}
    assert checked_config(config | {"methods": ["ucb-merged"]}, SCHEMA)["folds"] == 8
    with pytest.raises(ucbopt.InputError, match=r"`folds`.*ucb-hedged.*from 1 to 5"):
        checked_config(config | {"methods": ["ucb-merged", "ucb-hedged"]}, SCHEMA)


def test_methods_have_their_own_names_colours_and_markers():
    assert [method.name for method in METHODS.values()] == list(METHODS)
    assert len({method.style.color for method in METHODS.values()}) == len(METHODS)
    assert len({method.style.marker for method in METHODS.values()}) == len(METHODS)
