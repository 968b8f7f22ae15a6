"""A policy that the caller supplies, and the request that costs it."""

from typing import Self

from pydantic import model_validator

from lotcycle.schemas.fields import Count, Positive, Request, Text, about, refusal
from lotcycle.schemas.system import System


class GivenPolicy(Request):
    """A cycle time with shipment counts. A plan's `policy` fits here unchanged."""

    cycle_time: Positive = about("The time from one run of an item to its next (T).", "periods")
    shipments: Count | None = about("One shipment count for all products (n).", "count", None)
    product_shipments: list[Count] | None = about(
        "One count a product, in input order, in place of shipments.", "count", None, fail_fast=True
    )
    sequence: list[Text] | None = about(
        "All product names in production order. Default: as options.sequence chooses.",
        default=None,
        fail_fast=True,
    )

    @model_validator(mode="after")
    def _one_set_of_counts(self) -> Self:
        if self.product_shipments is None and self.shipments is None:
            message = "Required. Send a count for all products, or product_shipments."
            raise refusal([(("shipments",), message)])
        if self.shipments and any(n != self.shipments for n in self.product_shipments or ()):
            message = f"These differ from shipments ({self.shipments}). Send only one of the two."
            raise refusal([(("product_shipments",), message)])
        return self


class EvaluateRequest(System):
    """A system and the policy to cost."""

    policy: GivenPolicy = about("The policy to cost, such as the one in use today.")
