"""Rewrites the keys of config.schema.yaml that are options of the library, and keeps the others.

Run it as `./run python workflow/schemas/update.py` after such an option has changed.
"""

from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml

from ucbopt.api.options import METHOD_OPTIONS, READING, SOLVER

SCHEMA = Path(__file__).with_name("config.schema.yaml")
_HEADER = """\
# Each description is shown, after "Allowed:", when its key is refused.
# update.py writes `solver`, the methods' options, and the keys that say how data is read.
"""


def updated(schema: dict[str, Any]) -> dict[str, Any]:
    schema = deepcopy(schema)
    keys = schema["properties"]
    solvers = ["default", *SOLVER.kind.schema["enum"]]
    description = f"{', '.join(solvers[:-1])} or {solvers[-1]}."
    keys["solver"] = {"description": description, "enum": solvers}
    for name, option in METHOD_OPTIONS.items():
        key = {"description": f"{option.kind.description}; or null.", **option.kind.schema}
        if "enum" in key:
            key["enum"] = [*key["enum"], None]
        else:
            key["type"] = [key["type"], "null"]
        keys[name] = key
    entry = {name: {"type": "string"} for name in ("file", "name", "data")}
    entry |= {option.name: deepcopy(dict(option.kind.schema)) for option in READING}
    optional = ", ".join(f"`{name}`" for name in entry if name != "file")
    keys["problems"]["items"]["properties"] = entry
    keys["problems"]["description"] = (
        "a list in which each item is a name under config/problems, the path of a problem file, "
        f"or a map with `file` and any of {optional}."
    )
    return schema


if __name__ == "__main__":
    current = yaml.safe_load(SCHEMA.read_bytes())
    text = yaml.safe_dump(updated(current), sort_keys=False, default_flow_style=None, width=90)
    SCHEMA.write_text(_HEADER + text, encoding="utf-8")
