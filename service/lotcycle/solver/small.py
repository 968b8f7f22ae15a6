"""A small plant's model in plain floats, item by item, from the same flows and cost terms.

For a handful of items numpy's cost per call outweighs the arithmetic several times over.
"""

from dataclasses import make_dataclass
from itertools import accumulate
from math import fsum
from operator import mul
from typing import Any, NamedTuple

from lotcycle.model.flows import item_flows
from lotcycle.model.plant import FOLLOWS, Items
from lotcycle.model.terms import terms_of

_FOLLOWS = [(Items._fields.index(own), Items._fields.index(lead)) for own, lead in FOLLOWS.items()]
#: Items with slots, which are read twice as fast as a named tuple's fields.
_Item = make_dataclass("_Item", Items._fields, slots=True)


class Small(NamedTuple):
    """One entry an item, whose fields hold floats where the types say arrays."""

    items: list[Any]
    flows: list[Any]
    terms: list[Any]
    waiting: tuple[float, float]  #: offset and slope, in the given order
    form: tuple[float, float, float, float, float]  #: as Form, with one shipment count for all


def small_plant(
    rows: list[tuple[Any, ...]], two_stage: bool, machine_time_per_period: float
) -> Small:
    """The balanced model. Each row holds an item's fields, with None where one is absent."""
    items: list[Any] = []
    for row in map(list, rows):
        for own, lead in _FOLLOWS:
            if row[own] is None:
                row[own] = row[lead]
        items.append(_Item(*row))
    machine_period = 1.0 / machine_time_per_period
    flows: list[Any] = [
        item_flows(item, item.demand, 1.0, machine_period) for item in items[two_stage:]
    ]

    offset = slope = 0.0
    if two_stage:
        # As Waiting.line has it, for the given order.
        own_and_later = [*accumulate(items[0].holding_cost * flow.made for flow in flows[::-1])][
            ::-1
        ]
        offset = fsum(map(mul, [flow.setup_time for flow in flows], own_and_later))
        slope = fsum(map(mul, [flow.load for flow in flows], own_and_later[1:]))
        needed: Any = fsum([flow.made for flow in flows])
        flows.insert(0, item_flows(items[0], needed, 0.0, machine_period))

    terms: list[Any] = [
        terms_of(item, flow, two_stage) for item, flow in zip(items, flows, strict=True)
    ]
    rows = [(t.setup, t.slope(), t.shipment, t.lot_at_plant, t.lot_at_customer) for t in terms]
    setup, own_slope, shipment, at_plant, at_customer = map(fsum, zip(*rows, strict=True))
    form = (setup, own_slope + slope, shipment, at_plant, at_customer)
    return Small(items, flows, terms, (offset, slope), form)
