"""An assignment for people: its verdict, the machines' loads side by side, and what moves."""

from collections import defaultdict

from lotcycle.planning.wording import listing, money, percent
from lotcycle.reporting.tables import Series
from lotcycle.schemas.lines import Assignment


def verdict_of(reply: Assignment) -> list[str]:
    """The sentences that come first."""
    if reply.total is None or reply.lower_bound is None:
        if reply.reasons[0].code == "no_plan_found":
            return ["No assignment was found that fits."]
        return ["The work does not fit." if reply.too_full else "There is no plan."]
    products, machines = len({row.item for row in reply.assignment}), len(reply.systems)
    sentences = [
        f"{products:,} product{'s' * (products > 1)} on {machines} machine{'s' * (machines > 1)} "
        f"cost{'s' * (products == 1)} {money(reply.total, reply.units)}, production included."
    ]
    if reply.status == "optimal":
        sentences.append("No assignment is cheaper.")
    else:
        gap = reply.total - reply.lower_bound
        share = f" ({percent(gap / reply.total)})" if reply.total > 0 else ""
        sentences.append(f"No assignment could save more than {money(gap, reply.units)}{share}.")
    return sentences + ([reply.today.message] if reply.today else [])


def assignment_notes(reply: Assignment, without: str = "") -> dict[str, list[str]]:
    """Reasons and warnings, but for those of one code. One that several plans have comes once."""
    owners = defaultdict(list)
    for result in reply.results:
        for warning in result.plan.warnings if result.plan else ():
            if warning.code != without:
                owners[warning.message].append(str(result.id))
    of_plans = [f"{listing(ids, len(ids))}: {message}" for message, ids in owners.items()]
    return {
        "Why": [each.message for each in reply.reasons],
        "Warnings": [each.message for each in reply.warnings] + of_plans,
    }


def load_columns(reply: Assignment) -> list[Series]:
    """A row for each machine."""
    loads, period = reply.loads, reply.units.period
    policies = {result.id: result.plan and result.plan.policy for result in reply.results}
    cycles = [policy and policy.cycle_time for policy in (policies.get(x.system) for x in loads)]
    has_plans = bool(reply.results)
    return [
        Series("Machine", "text", [each.system for each in loads]),
        Series("Products", "general", [each.products for each in loads]),
        Series("Load", "share", [each.utilization for each in loads]),
        Series("With setups", "share", [x.utilization_with_setups for x in loads] * has_plans),
        Series("Limit", "share", [each.max_utilization for each in loads]),
        Series(f"Cycle ({period}s)", "figure", cycles),
        Series(f"Cost per {period}", "amount", [each.total for each in loads] * has_plans),
    ]


def product_columns(reply: Assignment) -> list[Series]:
    """A row for each machine that has work, with its products in one cell."""
    made = defaultdict(list)
    for row in reply.assignment:
        made[row.system].append(row.item + f" ({percent(row.share)})" * (row.share < 1.0))
    ids = [str(result.id) for result in reply.results]
    return [
        Series("Machine", "text", ids),
        Series("Makes", "prose", [", ".join(made[each]) for each in ids]),
    ]


def share_columns(reply: Assignment) -> list[Series]:
    """A row for each product and machine."""
    rows = reply.assignment
    return [
        Series("Item", "text", [row.item for row in rows]),
        Series("Machine", "text", [row.system for row in rows]),
        Series("Share", "share", [row.share for row in rows]),
    ]


def move_columns(reply: Assignment) -> list[Series]:
    """What goes to another machine than today's."""
    moves = reply.today.moves if reply.today else []
    shares = [move.share for move in moves]
    return [
        Series("Item", "text", [move.item for move in moves]),
        Series("From", "text", [move.from_ for move in moves]),
        Series("To", "text", [move.to for move in moves]),
        Series("Share", "share", shares * (set(shares) != {1.0})),
    ]
