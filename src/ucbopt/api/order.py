"""The order in which a method sees the rows, and whether that order leaves a guarantee.

A fixed shuffle leaves rows that come in random order in random order. Of sorted rows it always
puts the same ranks in the same places, so those need a shuffle that is itself random. But
reshuffling just the rows that came out sorted by chance would bias the order. So where that chance
is not negligible, the seed is fresh whatever the order. docs/guarantees.md has the proof.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass

from ucbopt.api.result import Withheld
from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.errors import quote
from ucbopt.base.shuffling import shuffled
from ucbopt.data.dependence import dependence_in
from ucbopt.data.samples import Samples
from ucbopt.data.sorting import Key, follows_time, keys_of, order_in_time, unsorted_part

_DEPENDENT = (
    "The rows look dependent: {subject} {symptom} (rank correlation {correlation:.2f}), and a "
    "bound needs independent rows from one distribution. For a history, use `ucbopt plan`. If the "
    "rows are independent draws whatever their order suggests, give --independent."
)
_NOT_SHUFFLED = (
    "The rows are sorted by {key}, and no bound holds unless they are shuffled. Leave out "
    "--no-shuffle."
)
_OWN_SEED = (
    "The rows are sorted by {key}, so the guarantee holds only if the seed was drawn at random. "
    "Leave it out to have one."
)
_FRESH_SEED = (
    "{reason}, so they were shuffled with a fresh seed. --seed {seed} repeats this run. Keeping "
    "the best of several runs voids the guarantee."
)


@dataclass(frozen=True)
class Shuffling:
    """What the user has said about the order of the rows."""

    seed: int | None
    shuffle: bool
    independent: bool


@dataclass(frozen=True)
class Order:
    rows: Array  # (samples, quantities)
    seed: int | None  # None if the rows were not shuffled
    withheld: Withheld | None = None  # why nothing may be claimed that needs independent rows
    doubts: tuple[str, ...] = ()  # the same as a warning, for a result that needs such rows
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def row_order(samples: Samples, names: Sequence[str], asked: Shuffling, matters: bool) -> Order:
    """Returns the rows in order. `matters` says whether the result depends on the order."""
    rows, fixed = samples.values, int(asked.seed or 0)
    usual = Order(shuffled(rows, fixed), fixed) if asked.shuffle else Order(rows, None)
    if not asked.independent and (warning := dependence_warning(samples, names)):
        return Order(usual.rows, usual.seed, "dependent", (warning,))

    keys = keys_of(rows) if matters else []
    sorted_by = next((_name(key.column, names) for key in keys if key.is_sorted), None)
    if sorted_by and not asked.shuffle:
        return Order(rows, None, "sorted", (_NOT_SHUFFLED.format(key=sorted_by),))
    if sorted_by and asked.seed is not None:
        return Order(usual.rows, fixed, warnings=(_OWN_SEED.format(key=sorted_by),))
    if not asked.shuffle or asked.seed is not None:
        return usual

    if asked.independent:
        reason: str | None = "The rows are said to be independent"
    else:
        reason = _why_a_fixed_seed_fails(samples, keys, names)
    if reason is None:
        return usual
    fresh = fresh_seed()
    note = _FRESH_SEED.format(reason=reason, seed=fresh)
    return Order(shuffled(rows, fresh), fresh, notes=(note,))


def fresh_seed() -> int:
    return 1 + secrets.randbelow(2**32 - 1)


def dependence_warning(samples: Samples, names: Sequence[str]) -> str | None:
    """Tests the rows in the order of their dates, or else as far as they are not sorted."""
    progress.report("testing the rows for dependence")
    in_time = order_in_time(samples.moments)
    if in_time is not None:
        rows = samples.values[in_time]
    else:
        rows = samples.values if samples.has_unread_dates else unsorted_part(samples.values)
    found = dependence_in(rows)
    if found is None:
        return None
    symptom = f"is correlated with itself at lag {found.lag:,}" if found.lag else "has a trend"
    subject = _name(found.column, names)
    return _DEPENDENT.format(subject=subject, symptom=symptom, correlation=found.correlation)


def _why_a_fixed_seed_fails(
    samples: Samples, keys: Sequence[Key], names: Sequence[str]
) -> str | None:
    """Returns the start of a sentence, or None if the rows can be seen not to be sorted."""
    if not keys:
        return None
    for key in keys:
        if key.is_sorted and key.is_telling:
            return f"The rows are sorted by {_name(key.column, names)}"
    in_time = order_in_time(samples.moments)
    is_in_date_order = in_time is not None and follows_time(in_time)
    # Dates that are in order show that the rows were not sorted by one rare quantity.
    telling = [key.is_telling for key in keys]
    if not (any(telling) if is_in_date_order else all(telling)):
        return "The rows are too few or too alike to tell whether they are sorted"
    if in_time is not None and not is_in_date_order and dependence_in(samples.values):
        return "The rows are sorted by something other than their dates"
    return None


def _name(column: int | None, names: Sequence[str]) -> str:
    return "the quantities' sum" if column is None else quote(names[column])
