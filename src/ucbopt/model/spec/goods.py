"""What a price list says about its items, and the orders that are on their way."""

import math
from dataclasses import dataclass, field
from datetime import date

from ucbopt.base.errors import InputError, quote


@dataclass(frozen=True)
class Item:
    name: str
    price: float
    cost: float
    salvage: float = 0.0
    most: float = math.inf  # the largest order
    stock: float = 0.0
    shelf_life: float | None = None  # in days, or infinity. None is one row, however long.
    holding: float = 0.0  # for a piece and a week
    lead_time: int = 0  # in days
    delivery_days: tuple[int, ...] = ()  # Monday is 0
    pack_size: int = 1
    min_order: float = 0.0
    supplier: str = ""
    place: str = field(default="", compare=False)  # which begins a message

    def days_on_sale(self, row_days: int) -> float:
        return row_days if self.shelf_life is None else self.shelf_life

    @property
    def keeps(self) -> bool:
        return self.shelf_life is not None and self.shelf_life > 1

    @property
    def stock_columns(self) -> list[str]:
        """The columns that take it beyond any whole order for one row, which comes at once."""
        is_used = {
            "stock": self.stock > 0,
            "shelf life": self.shelf_life not in (None, math.inf),
            "holding": self.shelf_life == math.inf,
            "lead time": self.lead_time > 0,
            "delivery days": bool(self.delivery_days),
            "pack size": self.pack_size > 1,
            "min order": self.min_order > 1,
        }
        return [column for column in is_used if is_used[column]]


@dataclass(frozen=True)
class OpenOrder:
    item: int  # its position in the list
    due: date
    quantity: float
    place: str


@dataclass(frozen=True)
class Goods:
    items: tuple[Item, ...]
    currency: str = ""
    on_order: tuple[OpenOrder, ...] = ()

    @property
    def needs_stock(self) -> bool:
        """Whether the spec's formula, in which each row stands alone, leaves something out."""
        return bool(self.on_order) or any(item.stock_columns for item in self.items)


def refuse_stock(goods: Goods | None) -> None:
    """Raises InputError for a list whose terms only a plan by the calendar can follow."""
    for item in goods.items if goods else ():
        if columns := item.stock_columns:
            raise InputError(
                f"{item.place}: the {quote(columns[0])} of {quote(item.name)} would change the "
                "orders, and only `plan --next` allows for it. Use that, with dated sales and no "
                "--horizon, --window or --by, or remove the column."
            )
