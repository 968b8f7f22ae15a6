"""The production system that every computing route takes."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import model_validator

from lotcycle.schemas.changeovers import Changeover, faults_in_rules
from lotcycle.schemas.fields import (
    HOLDING,
    Amount,
    Ceiling,
    CostOrIncome,
    CountLimit,
    Fault,
    Fraction,
    Money,
    PartialFraction,
    Positive,
    Range,
    Request,
    Text,
    about,
    refusal,
)

DEFAULT_WHEEL_CYCLES = 24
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


class Units(Request):
    """The units of time and money."""

    period: Literal["year", "month", "week", "day", "hour"] = about(
        "Demand, holding costs, cycle times and all results are per period or in periods.",
        default="year",
    )
    machine_time: Literal["day", "hour", "minute", "second"] | None = about(
        "The unit of the two rates and of setup_time. Needs machine_time_per_period.", default=None
    )
    machine_time_per_period: Positive | None = about(
        "The machine's working time in one period.", "machine_time per period", None
    )
    currency: Text | None = about("A label for money. Nothing is converted.", default=None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        working = self.machine_time_per_period
        if self.machine_time is None:
            if working is None:
                return self
            message = "Required with machine_time_per_period. Send day, hour, minute or second."
            raise refusal([(("machine_time",), message)])
        most = _LONGEST_SECONDS[self.period] / _LONGEST_SECONDS[self.machine_time]
        wanted = f"Send the {self.machine_time}s that the machine works in one {self.period}"
        if working is None:
            message = f"Required with machine_time. {wanted}."
        elif working > most * (1 + 1e-3):
            message = f"One {self.period} has at most {most:,.6g} {self.machine_time}s. {wanted}."
        else:
            return self
        raise refusal([(("machine_time_per_period",), message)])


_LONGEST_SECONDS = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": 86400,
    "week": 7 * 86400,
    "month": 31 * 86400,
    "year": 366 * 86400,
}


class Constraints(Request):
    """Limits on the whole plan. A maximum or step of 0 means none."""

    min_cycle_time: Amount | None = about("The shortest cycle allowed.", "periods", None)
    max_cycle_time: Ceiling | None = about(
        "The longest cycle allowed, for example for shelf life.", "periods", None
    )
    cycle_time_step: Annotated[float, Range(zero="absent", ratio=True)] | None = about(
        "The cycle is a whole multiple of this, for example one week: 1/52 of a year.",
        "periods",
        None,
    )
    min_shipments: CountLimit | None = about("The fewest shipments of a lot.", "count", None)
    max_shipments: CountLimit | None = about("The most shipments of a lot.", "count", None)
    max_utilization: Annotated[float, Range(zero="absent", fraction=True)] = about(
        "The most of the machine's time that setups, runs and rework may take.", "fraction", 1.0
    )
    max_wheel_cycles: CountLimit | None = about(
        f"The most cycles after which a product wheel repeats. Default: {DEFAULT_WHEEL_CYCLES}.",
        "count",
        None,
    )
    max_runs: CountLimit | None = about(
        "With varying lots, the most runs after which the plan repeats.", "count", None
    )


class Options(Request):
    """Choices of model. The defaults are the paper's policy, with materials that balance."""

    convention: Literal["balanced", "published"] = about(
        "balanced makes exactly the common parts that the products use. published counts their "
        "scrap allowance twice, as the paper's figures do; use it only to check those figures.",
        default="balanced",
    )
    shipments: Literal["common", "per_product"] = about(
        "One shipment count for all products, or the best count for each.", default="common"
    )
    sequence: Literal["given", "optimal"] = about(
        "Make the products in the order given, or in the cheapest order.", default="given"
    )
    frequency: Literal["common", "per_product", "varying"] = about(
        "common runs every item once a cycle. per_product is a product wheel: each item runs "
        "every k-th cycle. varying allows any order of runs and lots of any size.",
        default="common",
    )
    delivery: Delivery = about(
        "shipments sends each lot in equal parts once it is finished. continuous draws demand "
        "from the plant's stock all the time, as in the textbook EPQ.",
        default="shipments",
    )
    effort: Literal["quick", "normal", "thorough"] = about(
        "How much work goes into a search that cannot try everything.", default="normal"
    )


class System(Request):
    """One machine, its common part and its end products."""

    id: Text | None = about("The caller's reference, echoed in the reply.", default=None)
    units: Units = about("The period, the machine's time and the currency.", default=Units())
    constraints: Constraints = about("Limits on the whole plan.", default=Constraints())
    options: Options = about("Choices of model.", default=Options())
    common_part: Item | None = about(
        "The first stage, from which the products are made. Absent: single-stage.",
        default=None,
    )
    products: list[Product] = about(
        "The end products, in production order.", min_length=1, fail_fast=True
    )
    changeovers: list[Changeover] | None = about(
        "Setups that depend on what ran before. The most specific rule that fits wins.",
        default=None,
        fail_fast=True,
    )

    def item_names(self) -> list[str]:
        """The names with defaults filled in: the common part, if any, then the products."""
        names = [item.name or f"P{place}" for place, item in enumerate(self.products, 1)]
        return [self.common_part.name or "common", *names] if self.common_part else names

    def labels(self) -> tuple[list[str], list[str | None]]:
        """What changeovers can call each item: the names, and the families."""
        return self.item_names(), [item.family for item in self._items()]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = self.item_names()
        faults = [*self._repeated_names(names)] if len(set(names)) < len(names) else []
        if not any(product.demand for product in self.products):
            message = "No product has any demand. Send a demand above 0 for at least one."
            faults.append((("products", 0, "demand"), message))
        if self.options.convention == "published" and (field := next(self._extensions(), None)):
            message = (
                f"published only checks the paper's figures, and the paper has no {field}. "
                f"Send balanced, or leave {field} out."
            )
            faults.append((("options", "convention"), message))
        if self.changeovers and not faults:
            faults += faults_in_rules(self.changeovers, *self.labels(), bool(self.common_part))
        if faults:
            raise refusal(faults)
        return self

    def _items(self) -> list[Item]:
        return [self.common_part, *self.products] if self.common_part else [*self.products]

    def _repeated_names(self, names: list[str]) -> Iterator[Fault]:
        seen: set[str] = set()
        for place, name in enumerate(names, -1 if self.common_part else 0):
            if name in seen:
                how = "" if self.products[place].name else " (its default name)"
                message = f'Another item is also called "{name}"{how}. Give each its own name.'
                yield ("products", place, "name"), message
            seen.add(name)

    def _extensions(self) -> Iterator[str]:
        """The fields in use that go beyond one common cycle with shipments."""
        options, products, items = self.options, self.products, self._items()
        in_use = {
            "frequency": options.frequency != "common",
            "delivery": "continuous" in {options.delivery, *(each.delivery for each in products)},
            "effort": options.effort != "normal",
            "changeovers": self.changeovers,
            "common_parts_per_unit": any(each.common_parts_per_unit != 1 for each in products),
            "max_run_interval": any(item.max_run_interval for item in items),
            "run_every": any(item.run_every for item in items),
            "max_wheel_cycles": self.constraints.max_wheel_cycles,
            "max_runs": self.constraints.max_runs,
        }
        return (field for field, used in in_use.items() if used)
