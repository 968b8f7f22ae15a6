"""What the machine makes: the common part and the products."""

from typing import Literal, Self

from pydantic import model_validator

from lotcycle.schemas.fields import (
    HOLDING,
    Amount,
    Ceiling,
    CostOrIncome,
    CountLimit,
    Fraction,
    Money,
    PartialFraction,
    Positive,
    Request,
    Text,
    about,
    refusal,
)

_RATE = "units per machine_time, or per period when that is absent"
Delivery = Literal["shipments", "continuous"]


class DefectRange(Request):
    """A defect rate that varies uniformly from run to run."""

    min: PartialFraction = about("The lowest share of a run that is defective.", "fraction")
    max: PartialFraction = about("The highest share of a run that is defective.", "fraction")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            message = f"max ({self.max:g}) is below min ({self.min:g}). Swap them or correct one."
            raise refusal([(("max",), message)])
        return self


class Quality(Request):
    """How much of a run is defective, and what becomes of the defects."""

    defect_rate: PartialFraction | DefectRange = about(
        "The share of a run that is defective (x): its mean, or a uniform range.",
        "fraction",
        0.0,
        union_mode="left_to_right",
    )
    scrap_fraction: Fraction = about(
        "The share of the defects that is scrapped without rework (θ1).", "fraction", 0.0
    )
    rework_failure_fraction: Fraction = about(
        "The share of the reworked units that fails and is scrapped (θ2).", "fraction", 0.0
    )


class Item(Quality):
    """Something the machine makes. The common part has just these fields."""

    name: Text | None = about(
        "A unique name. Default: common for the common part; P1, P2, … for products.", default=None
    )
    production_rate: Positive = about("How fast the machine makes it, defects too (P1).", _RATE)
    setup_cost: Money = about("The cost of setting up for one run (K).", "currency per setup")
    holding_cost: Money = about("The cost of keeping a unit at the plant (h1).", HOLDING)
    rework_rate: Positive | None = about(
        "How fast the machine reworks defects (P2). Default: production_rate.", _RATE, None
    )
    unit_cost: Money = about("The cost of making a unit (C).", "currency per unit", 0.0)
    rework_cost: Money = about("The cost of reworking a unit (CR).", "currency per unit", 0.0)
    scrap_cost: CostOrIncome = about(
        "The cost of disposing of a unit (CS); negative if scrap is sold.", "currency per unit", 0.0
    )
    rework_holding_cost: Money | None = about(
        "The cost of keeping a unit that awaits rework (h2). Default: holding_cost.", HOLDING, None
    )
    safety_stock_holding_cost: Money = about(
        "The cost of keeping a unit of safety stock, which equals a run's defects (h4).",
        HOLDING,
        0.0,
    )
    setup_time: Amount = about(
        "How long one setup takes (s).", "machine_time, or periods when that is absent", 0.0
    )
    min_lot_size: Amount | None = about("The smallest lot allowed.", "units", None)
    max_lot_size: Ceiling | None = about("The largest lot allowed; 0 is no limit.", "units", None)
    lot_multiple: Ceiling | None = about(
        "order_quantity is the lot rounded up to a multiple of this; 0 is none.", "units", None
    )
    max_run_interval: Ceiling | None = about(
        "The longest time from one run of this item to its next; 0 is no limit.", "periods", None
    )
    run_every: CountLimit | None = about(
        "In a product wheel, run it every so many cycles (k). Default: the cheapest.",
        "count",
        None,
    )
    family: Text | None = about("A group that changeovers can name.", default=None)


class Product(Item):
    """An end product."""

    demand: Amount = about(
        "The good units that customers use (λ). With 0, it is not made.", "units per period"
    )
    shipment_cost: Money = about("The fixed cost of a shipment (K1).", "currency per shipment", 0.0)
    unit_delivery_cost: Money = about(
        "The cost of delivering a unit (CT).", "currency per unit", 0.0
    )
    customer_holding_cost: Money | None = about(
        "The cost of keeping a unit at the customer (h3). Default: holding_cost.", HOLDING, None
    )
    max_shipment_size: Ceiling | None = about(
        "The most that one shipment carries, such as a truckload; 0 is no limit.", "units", None
    )
    delivery: Delivery | None = about(
        "How this product reaches its customers. Default: options.delivery.", default=None
    )
    common_parts_per_unit: Amount = about(
        "The common parts that go into each unit started; 0 if it takes none.",
        "common parts per unit",
        1.0,
    )
