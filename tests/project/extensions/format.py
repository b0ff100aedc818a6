"""A format in one file: a stall's `.toml`, with its price, its cost and the most that it sells."""

import math
import tomllib

from ucbopt.base.errors import InputError
from ucbopt.model.formats.linear.model import LinearModel, Row, two_stage_spec
from ucbopt.model.spec.records import Variable


def read(path):
    place, stall = str(path), tomllib.loads(path.read_text())
    if missing := {"price", "cost", "most"} - stall.keys():
        raise InputError(f"{place}: `{min(missing)}` is missing.")
    names = ("order", "demand", "sold")
    model = LinearModel(
        name=path.stem,
        place=place,
        sense="maximize",
        variables=[Variable(name, 0, stall["most"], False, place) for name in names],
        objective={"sold": stall["price"], "order": -stall["cost"]},
        constant=0,
        rows=[
            Row("in stock", {"sold": 1, "order": -1}, -math.inf, 0, place),
            Row("wanted", {"sold": 1, "demand": -1}, -math.inf, 0, place),
        ],
    )
    return two_stage_spec(model, decisions=["order"], uncertain=["demand"])
