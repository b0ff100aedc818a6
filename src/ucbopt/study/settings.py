"""Checks the workflow's config against its schema, with messages that name the key."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.methods import METHODS
from ucbopt.study.entrants import Entrant, entrants_in

_WITH_EXPONENT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")


def typed_study(parsed: Any, files: Sequence[Path], assignments: Sequence[str]) -> Any:
    """The study's name as it was typed. Snakemake makes numbers of 2026_12, 007 and 1.10."""
    if parsed is None or isinstance(parsed, str | list | dict):
        return parsed
    documents = (yaml.load(file.read_bytes(), yaml.BaseLoader) for file in files)
    names = [found["study"] for found in documents if isinstance(found, dict) and "study" in found]
    names += [word.removeprefix("study=") for word in assignments if word.startswith("study=")]
    return names[-1] if names else parsed


def typed_methods(parsed: Any, assignments: Sequence[str]) -> Any:
    """The methods as a file would give them. `--config` makes text of every setting."""
    for key, _, text in (word.partition("=") for word in assignments):
        is_source = key == "methods" and not isinstance(parsed, str)
        if is_source and yaml.load(text, yaml.BaseLoader) == parsed:
            return yaml.safe_load(text)
    return parsed


def checked_config(config: Mapping[str, Any], schema: Mapping[str, Any]) -> dict[str, Any]:
    """The config with its numbers as numbers and its grids in order."""
    keys = schema["properties"]
    for key in config:
        if key not in keys:
            raise InputError(
                f"config: unknown key {quote(key)}.{suggest(str(key), keys)} "
                f"The allowed keys are {listing(keys, len(keys))}."
            )
    # A config.yaml that was stored before a key existed lacks it.
    stated = {key: config.get(key, rule.get("default")) for key, rule in keys.items()}
    checked = {key: _coerced(stated[key], rule) for key, rule in keys.items()}
    for key, rule in keys.items():
        error = next(Draft202012Validator(rule).iter_errors(checked[key]), None)
        if error is not None:
            raise InputError(
                f"config: {quote(error.instance)} is not allowed for the key `{key}`. "
                f"Allowed: {rule['description']}"
            )
    checked["methods"] = [_checked_entry(entry) for entry in checked["methods"]]
    entrants = entrants_in(checked["methods"])
    for entrant in entrants:
        if entrant.base is None:
            _check_name(entrant)
        else:
            _check_known(entrant.base, checked | entrant.settings)
            _check_settings(entrant.base, entrant.settings, checked)
    _check_distinct(entrants)
    return checked | {key: sorted(checked[key]) for key in ("sample_sizes", "confidence_levels")}


def _checked_entry(entry: str | Mapping[str, Any]) -> str | dict[str, Any]:
    if isinstance(entry, str):
        return entry
    for key, value in entry.items():
        place = f"config: the setting {quote(key)} of the method {quote(entry['name'])}"
        if not isinstance(key, str):
            raise InputError(f"{place} needs a name that is text. Put it in quotes.")
        if value == []:
            raise InputError(f"{place} is an empty list. Give it a value, or several.")
        try:
            json.dumps(value, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(
                f"{place} must be a finite number, text, true, false or null, not {quote(value)}."
            ) from None
    return {key: _with_numbers(value) for key, value in entry.items()}


def _with_numbers(value: Any) -> Any:
    """PyYAML takes 1e-3 for text."""
    if isinstance(value, list):
        return [_with_numbers(item) for item in value]
    return float(value) if isinstance(value, str) and _WITH_EXPONENT.fullmatch(value) else value


def _check_name(entrant: Entrant) -> None:
    if entrant.family in (*METHODS, "optimum"):
        raise InputError(
            f"config: {quote(entrant.reference)} would be named {entrant.family} in the results, "
            "and that name is taken. Rename the function."
        )


def _check_known(method: str, config: Mapping[str, Any]) -> None:
    if method not in METHODS:
        hint = suggest(method, METHODS)
    elif missing := _missing_keys(method, config):
        hint = f" It needs the key `{missing[0]}`."
    else:
        return
    usable = [name for name in METHODS if not _missing_keys(name, config)]
    raise InputError(
        f"config: {quote(method)} is not allowed for the key `methods`.{hint} "
        f"Allowed: {listing(usable, len(usable))}, or FILE.py:NAME for a function of your own."
    )


def _check_settings(method: str, settings: Mapping[str, Any], config: Mapping[str, Any]) -> None:
    """The schema allows what any method takes, and one method may take less."""
    options = {option.name: option for option in METHODS[method].options}
    for key in settings:
        if key not in options:
            raise InputError(
                f"config: the method {method} has no setting {quote(key)}.{suggest(key, options)} "
                f"It takes {listing(options) or 'none'}."
            )
    for key, option in options.items():
        value = settings.get(key, config[key])
        if value is not None and not option.kind.admits(value):
            raise InputError(
                f"config: {quote(value)} is not allowed for the key `{key}` with the "
                f"method {method}. Allowed: {option.kind.description}."
            )


def _check_distinct(entrants: Sequence[Entrant]) -> None:
    for first, second in combinations(entrants, 2):
        if first.name == second.name or first == second:
            raise InputError(
                f"config: `methods` has {quote(second.name)} twice. Remove one, or if they are "
                "different functions, rename one."
            )


def _missing_keys(method: str, config: Mapping[str, Any]) -> list[str]:
    required = [option.name for option in METHODS[method].options if option.is_required]
    return [key for key in required if config[key] is None]


def _coerced(value: Any, rule: Mapping[str, Any]) -> Any:
    """`--config` gives text for null and for numbers inside a list."""
    kinds = rule.get("type", [])
    if "array" in kinds and value is not None:
        items = value if isinstance(value, list | tuple) else [value]
        return [_coerced(item, rule["items"]) for item in items]
    if "null" in kinds and value in ("null", "Null", "NULL", "~", "None"):
        return None
    if kinds == "boolean" and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
    if kinds == "string" and type(value) is int:
        return str(value)
    if isinstance(value, str | float) and ("integer" in kinds or "number" in kinds):
        try:
            number = float(value)
        except ValueError:
            return value
        if not math.isfinite(number):
            return str(value)
        return int(number) if number.is_integer() else number
    return value
