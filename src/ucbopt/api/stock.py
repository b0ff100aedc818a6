"""Which plans can follow a price list's stock, and its open orders."""

from dataclasses import replace

from ucbopt.api.plan_request import PlanRequest
from ucbopt.base.errors import InputError, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.model.formats.price_lists.open_orders import read_open_orders
from ucbopt.model.spec.goods import refuse_stock

_ONE_SHOP = "Plan each shop by itself, with --where and a list of its own"


def with_open_orders(problem: CompiledProblem, request: PlanRequest) -> CompiledProblem:
    """Returns the problem with what is on order. Refuses stock that the plan would get wrong."""
    goods = problem.spec.goods
    if request.next is None:
        refuse_stock(goods)
    if goods and request.each is not None:
        for item in goods.items:
            if item.stock:
                raise InputError(
                    f"{item.place}: with --each, the stock of {quote(item.name)} would count in "
                    f"every shop. {_ONE_SHOP}."
                )
    if request.on_order is None:
        return problem
    if goods is None:
        raise InputError("--on-order needs a price list in the place of the problem file.")
    if request.each is not None:
        raise InputError(f"with --each, --on-order would count in every shop. {_ONE_SHOP}.")
    goods = replace(goods, on_order=read_open_orders(request.on_order, goods))
    return replace(problem, spec=replace(problem.spec, goods=goods))
