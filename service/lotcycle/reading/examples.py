"""The example systems that come with the package."""

import json
from pathlib import Path
from typing import Any

from lotcycle.schemas.errors import InputError
from lotcycle.schemas.service import Example, Examples

_PAPER = "Chiu, Kuo, Chiu and Chiu (2016)"
DESCRIPTIONS = {
    "paper-two-stage": f"Five products from a half-finished common part, from {_PAPER}.",
    "paper-single-stage": f"The same five products with no common part, from {_PAPER}.",
    "paper-nonlinear": f"The same with a common part that bears more of the cost, from {_PAPER}.",
    "valve-plant": "A made-up plant of twelve valves, in weeks and hours, with setups and trucks.",
    "long-tail": "A made-up sauce line with a few fast sellers and many slow ones, as a product "
    "wheel.",
    "paint-line": "A made-up paint line of twelve colours, where black to white takes a day and "
    "the order decides the cost.",
    "bomberger": "Bomberger's ten products in the paper's own terms, as one shipment a lot.",
    "bomberger-continuous": "Bomberger's ten products as the textbooks have them, with continuous "
    "delivery.",
    "epq": "The textbook economic production quantity in the paper's own terms; options.delivery "
    "continuous takes it as typed.",
}


def examples() -> Examples:
    """The names and descriptions."""
    return Examples(examples=[Example(name=k, description=v) for k, v in DESCRIPTIONS.items()])


def example_text(name: str) -> bytes:
    """An example's JSON file."""
    if name not in DESCRIPTIONS:
        message = f"There is no such example. Choose one of: {', '.join(DESCRIPTIONS)}."
        raise InputError(message, status=404, code="not_found")
    here = Path(__file__).parents[1]
    # A wheel carries the repository's examples folder inside the package.
    folder = here / "_examples" if (here / "_examples").is_dir() else here.parents[1] / "examples"
    return (folder / f"{name}.json").read_bytes()


def example(name: str) -> Any:
    """An example, parsed."""
    return json.loads(example_text(name))
