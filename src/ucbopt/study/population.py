"""Where a study's samples come from, and the seed stream of each use."""

import hashlib
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.model.sampling.sampler import Sampler
from ucbopt.model.spec.records import Spec


class Stream(IntEnum):
    TRAINING = 0
    EVALUATION = 1
    OPTIMUM = 2
    AUDIT = 3
    GAP = 4


def generator(
    seed: int, problem: str, stream: Stream, sample_size: int = 0, replication: int = 0
) -> np.random.Generator:
    """A stream that depends on nothing else: not on the batch, the order of jobs or the host."""
    name = np.frombuffer(hashlib.sha256(problem.encode()).digest()[:16], dtype="<u4").tolist()
    key = (*name, int(stream), sample_size, replication)
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


@dataclass(frozen=True)
class Population:
    """A problem's own distributions, or `rows` of data drawn with replacement."""

    spec: Spec
    name: str
    seed: int
    rows: Array | None = None  # (observations, quantities)
    chances: Array | None = None  # (observations,), if those are weighted

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self.spec)

    def draw(self, count: int, stream: Stream, sample_size: int = 0, replication: int = 0) -> Array:
        """(count, quantities) rows."""
        source = generator(self.seed, self.name, stream, sample_size, replication)
        if self.rows is not None and self.chances is not None:
            return self.rows[source.choice(len(self.rows), count, p=self.chances)]
        if self.rows is not None:
            return self.rows[source.integers(len(self.rows), size=count)]
        return self._sampler.draw(source, count)
