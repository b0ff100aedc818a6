"""`plan` with a record: settles the earlier plans from the export, and adds the new ones."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np

from ucbopt.api.plans import Plan
from ucbopt.api.series import Histories
from ucbopt.base.errors import InputError, UcboptError, listing, quote
from ucbopt.base.files import PathLike
from ucbopt.base.quantity import Quantity
from ucbopt.data.timeline.dates import date_text
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.calendar.observed import observed_in
from ucbopt.planning.issued.book import Book, Issued, Sales
from ucbopt.planning.issued.file import opened
from ucbopt.planning.issued.settling import (
    Export,
    brought_up_to_date,
    is_due,
    sell_outs,
    why_another_shop,
)
from ucbopt.planning.issued.terms import issued_terms, quantities_in
from ucbopt.planning.records import Series

Reader = Callable[[Sequence[Quantity]], Histories]


class Recorder:
    """Stands between the export and the planner. A series' book changes only with a new plan."""

    def __init__(
        self, path: PathLike, books: dict[str, Book], problem: CompiledProblem, read: Reader
    ) -> None:
        self._path, self._books, self._problem = path, books, problem
        self._settled: dict[str, tuple[Book, int]] = {}  # by series, with its step

        @cache
        def read_also(columns: tuple[str, ...]) -> Histories:
            return read([*problem.quantities, *(self._former[column] for column in columns)])

        self._former: dict[str, Quantity] = {}  # that only earlier plans have, by column
        self._read_also = read_also

    def settling(self, histories: Histories) -> Histories:
        """Returns histories whose series settle their plans as they are loaded."""
        if self._books and not self._books.keys() & histories.loaders.keys():
            names = listing(map(quote, filter(None, self._books)), 4)
            raise self._refusal(
                f"it was kept with --each, for {names}" if names else "it was kept without --each"
            )
        return histories.changed(self._series)

    def issue(self, name: str, plan: Plan) -> Plan:
        """Adds the plan of a series that was loaded, and returns it with the record's count."""
        assert plan.schedule is not None
        book, step = self._settled[name]
        dates = [*map(date_text, plan.schedule.index.to_numpy())]
        issued = Issued(
            dates=dates,
            sense=plan.sense,
            confidence=plan.confidence,
            bound=plan.bound,
            worst_case=plan.worst_case,
            awaited=dates,
            sales=Sales(step=step, columns=_columns(self._problem.quantities)),
            terms=issued_terms(self._problem.spec, plan.schedule.to_numpy(), plan._shelves),
        )
        book = self._books[name] = book.with_plan(issued)
        return replace(
            plan,
            guarantee="long-run" if book.plans[-1].counted else "replay",
            issued=book.tally(),
            _record_file=os.path.realpath(self._path),
        )

    def _series(self, name: str, series: Series) -> Series:
        book = self._books.get(name, Book())
        export = _export(series, self._problem.quantities)
        if reason := why_another_shop(book, export):
            raise self._refusal(reason)
        plans, notes = [], []
        for plan in book.plans:
            if is_due(plan, export):
                plan, note = self._up_to_date(name, plan, export)
                notes += note
            plans.append(plan)
        book = Book(tuple(plans), export.latest())
        self._settled[name] = book, export.step
        sold_out = series.sold_out
        if sold_out is None and (emptied := sell_outs(book, export)).any():
            sold_out = emptied
        return replace(
            series, sold_out=sold_out, spare_for=book.spare_for, notes=(*series.notes, *notes)
        )

    def _up_to_date(self, name: str, plan: Issued, export: Export) -> tuple[Issued, list[str]]:
        former = [
            each for each in quantities_in(plan.terms) if export.position(each.column) is None
        ]
        self._former |= {each.column: each for each in former}
        export = self._widened(name, export, _columns(former))
        gone = [each for each in former if export.position(each.column) is None]
        subject = f"The plan from {plan.dates[0]}"
        lack = f"the data has no {listing(map(quote, _columns(gone)), 4)}"
        if not all(each.is_sales for each in gone):
            return plan, [f"{subject} stays unsettled: {lack}."]
        try:
            plan = brought_up_to_date(plan, export)
        except UcboptError as error:
            return plan, [f"{subject} stays unsettled: {error}"]
        return plan, [f"{subject} counts no further sales where {lack}."] if gone else []

    def _widened(self, name: str, export: Export, columns: list[str]) -> Export:
        """Returns the export with those of the columns that the data still has."""
        if not columns:
            return export
        try:
            series = self._read_also(tuple(columns)).loaders[name]()
        except InputError:
            if len(columns) == 1:
                return export
            half = len(columns) // 2
            return self._widened(name, self._widened(name, export, columns[:half]), columns[half:])
        dates = observed_in(series).dates
        if not np.isin(export.dates, dates).all():
            return export
        rows = np.isin(dates, export.dates)
        values = np.hstack([export.values, series.values[rows, -len(columns) :]])
        return replace(export, columns=export.columns + columns, values=values)

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"{self._path}: this is another shop's record: {reason}. Give each shop its own "
            "record, or --record a new name to start afresh."
        )


@contextmanager
def recording(path: PathLike, problem: CompiledProblem, read: Reader) -> Iterator[Recorder]:
    if problem.spec.function is not None:
        raise InputError(
            f"--record stores the cost with each plan, and {quote(problem.name)} has a function in "
            "place of formulas. Write it as a problem file, or plan without --record."
        )
    with opened(path) as books:
        yield Recorder(path, books, problem, read)


def _export(series: Series, quantities: Sequence[Quantity]) -> Export:
    observed = observed_in(series)
    step = int(observed.step // np.timedelta64(1, "s"))
    return Export(step, _columns(quantities), observed.dates, series.values)


def _columns(quantities: Sequence[Quantity]) -> list[str]:
    return [quantity.column for quantity in quantities]
