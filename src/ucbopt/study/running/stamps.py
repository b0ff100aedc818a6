"""Finds results that were made with other settings, without Snakemake's own records.

Those live in .snakemake/, which a copied folder often lacks. So each job leaves a digest of its
params beside its log. Each job also has a stamp file as an input, which is made newer than any
output exactly when that digest is missing or differs.
"""

import hashlib
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def _digest(params: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(dict(params), sort_keys=True).encode()).hexdigest()


def _record_of(log: str) -> Path:
    return Path(log).with_suffix(".params")


def record_params(log: str, params: Mapping[str, Any]) -> None:
    """Called when a job starts, by which time Snakemake has removed the job's old outputs."""
    _record_of(log).write_text(_digest(params))


def stamp_of(log: str) -> Path:
    """The stamp file of the job that has this log.

    It has a folder of its own, since Snakemake lists a folder once and would miss a later stamp.
    """
    return Path(".snakemake", "stamps", log, "stamp")


def set_stamp(log: str, params: Mapping[str, Any]) -> None:
    """Renews the job's stamp, and dates it to 1970 if the job last ran with these params."""
    record, stamp = _record_of(log), stamp_of(log)
    stamp.parent.mkdir(parents=True, exist_ok=True)
    # Snakemake overlooks a newer input if the job once ran with the same content.
    stamp.write_text(uuid.uuid4().hex)
    if record.is_file() and record.read_text() == _digest(params):
        os.utime(stamp, (1, 1))
