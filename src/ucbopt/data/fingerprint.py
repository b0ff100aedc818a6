"""A fingerprint by which rows are known again, also among others, without keeping any of them.

It has a digest of the rows in any order, one of the rows in turn, and those of some short runs:
of rows that follow in time, which a rolling export shares, and of rows that follow in the order of
their hashes, which outlast a shuffle.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.samples import Samples
from ucbopt.data.sorting import order_in_time

_RUNS = 12  # in each of the two orders
_SHORTEST_RUN, _LONGEST_RUN = 6, 32
_CHANCE_OF_FALSE_MATCH = 1e-4
_BASE = np.uint64(0x9E3779B97F4A7C15)
# Programs differ in the last bits of a number that they read, so only the first 35 count.
_IGNORED_BITS = 29
_FORMAT = re.compile(r"1:([1-9]\d{0,11}):(?:(-?\d{1,18})~(-?\d{1,18}))?:((?:[0-9a-f]{16}){26})")


@dataclass(frozen=True)
class Fingerprint:
    count: int
    span: tuple[int, int] | None  # the first and last day, counted from 1970
    digests: tuple[int, ...]  # in any order, in turn, the runs in time, and the runs by hash

    @classmethod
    def of(cls, samples: Samples, names: Sequence[str]) -> "Fingerprint":
        hashes = _row_hashes(samples.values, names)
        in_time = order_in_time(samples.moments)
        if in_time is not None and len(in_time) == len(hashes):
            hashes = hashes[in_time]
        count, length = len(hashes), _run_length(len(hashes))
        digests = [
            hashes.sum(),
            *_run_digests(hashes, count),
            *_spread(_run_digests(hashes, length)),
            *_spread(_run_digests(np.sort(hashes), min(count, _SHORTEST_RUN))),
        ]
        return cls(count, _span(samples), tuple(map(int, digests)))

    @classmethod
    def from_text(cls, text: str) -> "Fingerprint | None":
        if not (match := _FORMAT.fullmatch(text)):
            return None
        span = None if match[2] is None else (int(match[2]), int(match[3]))
        digests = [int(digest, 16) for digest in re.findall(".{16}", match[4])]
        return cls(int(match[1]), span, tuple(digests))

    def to_text(self) -> str:
        span = "" if self.span is None else "{}~{}".format(*self.span)
        return f"1:{self.count}:{span}:" + "".join(f"{digest:016x}" for digest in self.digests)

    def is_in(self, samples: Samples, names: Sequence[str]) -> bool:
        """Tells whether some or all of its rows are among the samples."""
        span = _span(samples)
        if self.span and span and (span[0] > self.span[1] or span[1] < self.span[0]):
            return False
        hashes = _row_hashes(samples.values, names)
        in_any_order, in_turn, *runs = self.digests
        if len(hashes) == self.count and int(hashes.sum()) == in_any_order:
            return True
        for ordered in _orders(hashes, samples):
            for end in (ordered[: self.count], ordered[-self.count :]):  # where a file grows
                # Rows that are all equal come again by chance, and fit no decision to their luck.
                if np.ptp(end) and in_turn in _run_digests(end, self.count).tolist():
                    return True
            if _has_run(ordered, self.count, [in_turn]):
                return True
            if _has_run(ordered, _run_length(self.count), runs[:_RUNS]):
                return True
        return _has_run(np.sort(hashes), _SHORTEST_RUN, runs[_RUNS:], needs_unique_rows=True)


def _orders(hashes: Array, samples: Samples) -> Iterator[Array]:
    """Yields the hashes forwards and backwards, as the file has them and as their dates do."""
    yield from (hashes, hashes[::-1])
    if (in_time := order_in_time(samples.moments)) is not None:
        yield from (hashes[in_time], hashes[in_time[::-1]])


def _has_run(
    hashes: Array, length: int, digests: Sequence[int], needs_unique_rows: bool = False
) -> bool:
    """Tells whether one of the runs is there, and is too rare to be there by chance."""
    found = np.isin(_run_digests(hashes, length), np.array(digests, dtype=np.uint64))
    if not found.any():
        return False
    _, kind, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    if needs_unique_rows and counts.max() > 1:  # New rows would then repeat the old ones too.
        return False
    log_chances = np.cumsum(np.append(0, np.log(counts[kind] / len(hashes))))
    starts = np.flatnonzero(found)
    rarest = (log_chances[starts + length] - log_chances[starts]).min()
    return bool(rarest <= math.log(_CHANCE_OF_FALSE_MATCH / (len(found) * len(digests))))


def _run_length(count: int) -> int:
    return min(count, max(_SHORTEST_RUN, count // 8), _LONGEST_RUN)


def _spread(digests: Array) -> Array:
    return np.take(digests, np.linspace(0, len(digests) - 1, _RUNS).round().astype(int))


def _run_digests(hashes: Array, length: int) -> Array:
    """Returns the polynomial hash, modulo 2**64, of each run of so many of the (rows,) hashes."""
    count = len(hashes) - length + 1
    if count < 1:
        return hashes[:0]
    inverse = np.uint64(pow(int(_BASE), -1, 2**64))
    sums = np.cumsum(hashes * np.cumprod(np.full(len(hashes), _BASE)))
    sums = np.append(np.uint64(0), sums)
    return np.asarray((sums[length:] - sums[:count]) * np.cumprod(np.full(count, inverse)))


def _row_hashes(rows: Array, names: Sequence[str]) -> Array:
    """Returns (rows,) hashes that do not depend on the order in which the problem has its names."""
    hashes = np.zeros(len(rows), dtype=np.uint64)
    for column in np.argsort(names):
        bits = np.ascontiguousarray(rows[:, column], dtype=float).view(np.uint64)
        rounded = (bits + np.uint64(2 ** (_IGNORED_BITS - 1))) >> np.uint64(_IGNORED_BITS)
        hashes = _mixed(hashes + rounded + _BASE)
    return hashes


def _mixed(bits: Array) -> Array:
    for _ in range(3):
        bits = (bits ^ (bits >> np.uint64(31))) * _BASE
    return np.asarray(bits ^ (bits >> np.uint64(31)))


def _span(samples: Samples) -> tuple[int, int] | None:
    if samples.moments is None or np.isnat(samples.moments).any():
        return None
    days = samples.moments.astype("datetime64[D]").astype(np.int64)
    return int(days.min()), int(days.max())
