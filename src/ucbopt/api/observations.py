"""The rows that a method is given: read from the user's data, or drawn from the problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucbopt.api.options import check_options
from ucbopt.api.order import Order, Shuffling, row_order
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, counted
from ucbopt.data.fingerprint import Fingerprint
from ucbopt.data.reading import Reading
from ucbopt.data.samples import Samples, read_samples
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods.seen import Seen

# Streams of one seed. `certify` must not draw the rows that `solve` made the decision from.
FOR_DECIDING, FOR_CERTIFYING = 0, 1


@dataclass(frozen=True)
class Source:
    """The arguments of a public function that say where its rows come from."""

    data: Any
    samples: int | str | None
    seed: int | None
    reading: Mapping[str, Any]
    shuffle: bool = False
    independent: bool = False

    def __post_init__(self) -> None:
        check_options("solve", self)
        if (self.data is None) == (self.samples is None):
            raise InputError(
                "give either data, or --samples N to draw rows from the problem's distributions."
            )
        if self.samples is not None and Reading(**self.reading) != Reading():
            raise InputError("the options for reading data do not apply to --samples.")

    @property
    def is_whole_distribution(self) -> bool:
        return self.samples == "all"


@dataclass(frozen=True, eq=False)
class Observations:
    order: Order
    read: Samples | None = None  # None if the rows are not from the user's data
    chances: Array | None = None  # (samples,), if the rows are weighted or a whole distribution
    seen: Seen | None = None  # if some rows have set the ranges, and left the order
    is_new: bool = False  # drawn from the stream that no decision is made from

    @property
    def samples(self) -> Samples:
        return self.read or Samples(self.order.rows)

    def confidences(self, asked: Array) -> Array:
        """Returns those at which a method must run, for these to hold in the end."""
        return asked if self.seen is None else self.seen.inner_confidences(asked)

    def fingerprint(self, problem: CompiledProblem) -> str:
        return Fingerprint.of(self.samples, problem.uncertain).to_text()


def observe(
    problem: CompiledProblem, source: Source, stream: int, order_matters: bool
) -> Observations:
    if source.samples is None:
        read = read_samples(source.data, problem.quantities, **source.reading)
        if read.weights is not None:
            return _weighted(read, read.weights)
        asked = Shuffling(source.seed, source.shuffle, source.independent)
        columns = [quantity.column for quantity in problem.quantities]
        return Observations(row_order(read, columns, asked, order_matters), read)
    from ucbopt.model.sampling.sampler import Sampler

    sampler = Sampler(problem.spec)
    if source.is_whole_distribution:
        rows, chances = sampler.every_scenario()
        return Observations(Order(rows, None), chances=chances)
    count, seed = int(source.samples), int(source.seed or 0)
    rows = sampler.draw(np.random.default_rng([seed, stream]), count)
    return Observations(Order(rows, seed), is_new=stream == FOR_CERTIFYING)


def _weighted(read: Samples, weights: Array) -> Observations:
    """Leaves out the rows that cannot occur, which a decision need not suit either."""
    can_occur = weights > 0
    notes: tuple[str, ...] = ()
    if not can_occur.all():
        notes = (f"Left out {counted(int((~can_occur).sum()), 'row')} with a weight of 0.",)
    return Observations(Order(read.values[can_occur], None, notes=notes), read, weights[can_occur])


def refuse_weights(reading: Mapping[str, Any], taker: str) -> None:
    if reading.get("weights") is not None:
        raise InputError(
            f"--weights makes the rows a list of scenarios, and {taker} needs rows that were "
            "observed and count the same. Use solve --method saa, or evaluate."
        )
