"""The reasons that lie in forbidden changeovers."""

import numpy as np

from lotcycle.model.changeovers import NO_RULE
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.remedies import MAX_REASONS
from lotcycle.planning.wording import listing, note
from lotcycle.schemas.advice import Note
from lotcycle.solver.sequencing.dead_ends import DeadEnd, dead_ends

CODE = "forbidden_changeover"
_SHOWN = 10
_WORDS = {
    "not_reached": "{items} cannot be reached: every change to {them} from elsewhere is forbidden",
    "not_left": "{items} cannot be left: every change from {them} to elsewhere is forbidden",
    "cut_off": "{items} cannot be reached or left: every change between {them} and the other items "
    "is forbidden",
    "too_few_before": "{items} cannot all be reached in one cycle: each may run only just after "
    "{neighbours}",
    "too_few_after": "{items} cannot all be left in one cycle: each may run only just before "
    "{neighbours}",
}


def in_given_order(case: Case, another_may_do: bool) -> list[Note]:
    """Each forbidden change in the order as sent. The first item follows the last."""
    rules = case.model.setups_along(np.arange(len(case.names))).forbidden_by
    advice = "Reorder the products, or set options.sequence to optimal." * another_may_do
    return [
        note(
            CODE,
            f"The given order changes from {case.names[item - 1]} to {case.names[item]}"
            f"{'' if item else ', as the cycle starts again'}, which is forbidden. "
            f"{advice or 'No other order would do.'}",
            [f"/changeovers/{rules[item]}/forbidden", "/options/sequence"],
        )
        for item in (rules != NO_RULE).nonzero()[0][: MAX_REASONS + 1].tolist()
    ]


def in_every_order(case: Case) -> list[Note]:
    """The items that no order can reach or leave."""
    return [_dead_end(case, each) for each in dead_ends(case.model)[: MAX_REASONS + 1]]


def no_order_left() -> Note:
    """The reason when every order was tried, and no items in particular are to blame."""
    message = (
        "The forbidden changeovers leave no order that runs every item once. Allow one of them at "
        "a cost, or set options.frequency to varying, under which an item may run more often."
    )
    return note(CODE, message, ["/changeovers"])


def _dead_end(case: Case, found: DeadEnd) -> Note:
    items, neighbours = (
        listing((case.names[item] for item in each), len(each), _SHOWN) if each else ""
        for each in (found.items, found.neighbours)
    )
    them = "it" if len(found.items) == 1 else "them"
    words = _WORDS[found.kind].format(items=items, them=them, neighbours=neighbours)
    advice = "Allow one of those changes, with the time and cost that it takes"
    if found.neighbours:
        advice = "Allow another change, or set options.frequency to varying"
    fields = ["/changeovers", *(case.pointer(item, "name") for item in found.items[:_SHOWN])]
    return note(CODE, f"{words}. {advice}.", fields)
