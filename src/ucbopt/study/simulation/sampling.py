"""The stage that draws each replication's training samples."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.model.spec.records import Spec
from ucbopt.study.population import Population, Stream
from ucbopt.study.tables import spread_out


def load_population(spec: Spec, data_file: str | None, params: Mapping[str, Any]) -> Population:
    """`params` has the problem's `name`, the `seed`, and as JSON the options for `reading`."""
    if not data_file:
        return Population(spec, params["name"], params["seed"])
    # Most jobs have no data file, and are spared loading its readers.
    from ucbopt.data.samples import read_samples

    read = read_samples(data_file, spec.quantities, **json.loads(params["reading"]))
    return Population(spec, params["name"], params["seed"], read.values, read.weights)


def draw_batch(population: Population, sample_size: int, replications: range) -> dict[str, Array]:
    """Returns a table with a row for each sample of each replication."""
    samples = [
        population.draw(sample_size, Stream.TRAINING, sample_size, replication)
        for replication in replications
    ]
    names = [quantity.name for quantity in population.spec.quantities]
    return {
        "replication": np.repeat(replications, sample_size),
        **spread_out("sample", names, np.array(samples)),
    }
