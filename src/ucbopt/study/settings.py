"""Checks the workflow's config against its schema, with messages that name the key."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.methods import METHODS


def typed_study(parsed: Any, files: Sequence[Path], assignments: Sequence[str]) -> Any:
    """The study's name as it was typed. Snakemake makes numbers of 2026_12, 007 and 1.10."""
    if parsed is None or isinstance(parsed, str | list | dict):
        return parsed
    documents = (yaml.load(file.read_bytes(), yaml.BaseLoader) for file in files)
    names = [found["study"] for found in documents if isinstance(found, dict) and "study" in found]
    names += [word.removeprefix("study=") for word in assignments if word.startswith("study=")]
    return names[-1] if names else parsed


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
    _check_methods(checked)
    _check_method_options(checked)
    return checked | {key: sorted(checked[key]) for key in ("sample_sizes", "confidence_levels")}


def _check_methods(config: Mapping[str, Any]) -> None:
    for method in config["methods"]:
        if method not in METHODS:
            hint = suggest(method, METHODS)
        elif missing := _missing_keys(method, config):
            hint = f" It needs the key `{missing[0]}`."
        else:
            continue
        usable = [name for name in METHODS if not _missing_keys(name, config)]
        raise InputError(
            f"config: {quote(method)} is not allowed for the key `methods`.{hint} "
            f"Allowed: {listing(usable, len(usable))}."
        )


def _check_method_options(config: Mapping[str, Any]) -> None:
    """The schema allows what any method takes, and one method may take less."""
    for method in config["methods"]:
        for option in METHODS[method].options:
            value = config[option.name]
            if value is not None and not option.kind.admits(value):
                raise InputError(
                    f"config: {quote(value)} is not allowed for the key `{option.name}` with the "
                    f"method {method}. Allowed: {option.kind.description}."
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
