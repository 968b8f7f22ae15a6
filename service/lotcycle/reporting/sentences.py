"""The answer as sentences: how often to make, what it costs, and how good it is known to be."""

from collections import Counter
from collections.abc import Iterator

from lotcycle.planning.wording import amount, duration, figure, money, percent
from lotcycle.reporting.tables import TimeScale
from lotcycle.schemas.plan import Evaluation, Plan, Policy

#: The warning that gives the gap to the lower bound. It is told with the answer.
GAP_WARNING = "not_proven_optimal"


def headline(plan: Plan) -> str:
    """The plan in one sentence."""
    policy, period = plan.policy, plan.units.period
    if policy is None or plan.cost is None:
        return f"There is no plan: {_obstacle(plan)}."
    if policy.runs:
        runs = _counted(len(policy.runs), "run")
        return f"A list of {runs} with varying lots, which repeats every {_every(policy, period)}."
    if policy.product_run_every or len(plan.capacity.cycle_loads) > 1:
        return f"{_a_cycle(policy, period)}: {_frequencies(plan)}."
    return f"Make every {_every(policy, period)} and {_delivery(plan, 'a cycle')}."


def details(plan: Plan) -> list[str]:
    """What follows the headline. The cost comes first, if there is one."""
    if plan.policy is None or plan.cost is None:
        return [_load(plan)]
    return [
        f"It costs {money(plan.cost.total, plan.units)}.",
        *_against_the_best(plan),
        *(comparison.message for comparison in plan.comparisons),
        _load(plan),
        *_how_to_run(plan, plan.policy),
        *_how_good(plan, plan.cost.total),
    ]


def _obstacle(plan: Plan) -> str:
    codes = {reason.code for reason in plan.reasons}
    if "overloaded" in codes:
        return "the machine is overloaded"
    return "the search found none" if "no_plan_found" in codes else "the limits cannot all hold"


def _every(policy: Policy, period: str) -> str:
    scale = TimeScale.suiting(policy.cycle_time, period)
    text = duration(policy.cycle_time * scale.per_period, scale.unit, 3).removeprefix("1 ")
    return text + _in_periods(policy, scale, period)


def _a_cycle(policy: Policy, period: str) -> str:
    scale = TimeScale.suiting(policy.cycle_time, period)
    length = figure(policy.cycle_time * scale.per_period, 3)
    spoken_first = length.partition(".")[0].partition(",")[0]
    article = "An" if length.startswith("8") or spoken_first in ("11", "18") else "A"
    return f"{article} {length}-{scale.unit} cycle{_in_periods(policy, scale, period)}"


def _in_periods(policy: Policy, scale: TimeScale, period: str) -> str:
    return "" if scale.unit == period else f" ({duration(policy.cycle_time, period)})"


def _frequencies(plan: Plan) -> str:
    """Such as: 9 products every cycle, 14 every 2nd."""
    counts = Counter(lot.run_every for lot in plan.products if lot.run_every)
    (every, count), *rarer = sorted(counts.items())
    commonest = f"{_counted(count, 'product')} every {_nth_cycle(every)}"
    return ", ".join([commonest, *(f"{count:,} every {_ordinal(every)}" for every, count in rarer)])


def _delivery(plan: Plan, each_lot: str) -> str:
    made = [lot for lot in plan.products if lot.runs]
    counts = [lot.shipments for lot in made if lot.shipments]
    if not counts:
        return "deliver continuously"
    fewest, most = min(counts), max(counts)
    if fewest < most:
        link = "or" if most == fewest + 1 else "to"
        text = f"ship each lot in {fewest:,} {link} {most:,} parts, as listed"
    else:
        text = f"ship once {each_lot}" if most == 1 else f"ship {most:,} times {each_lot}"
    others = len(made) - len(counts)
    return f"{text}; deliver {_counted(others, 'product')} continuously" if others else text


def _against_the_best(plan: Plan) -> Iterator[str]:
    if isinstance(plan, Evaluation) and plan.optimum and plan.excess_cost is not None:
        proven = plan.lower_bound is not None and plan.lower_bound >= plan.optimum.total
        cycle = duration(plan.optimum.policy.cycle_time, plan.units.period)
        yield (
            f"That is {money(abs(plan.excess_cost), plan.units)} "
            f"{'more' if plan.excess_cost >= 0 else 'less'} than the "
            f"{'optimum' if proven else 'best plan found'}, whose cycle is {cycle}."
        )


def _load(plan: Plan) -> str:
    capacity = plan.capacity
    load = capacity.utilization_with_setups or capacity.utilization
    text = f"The work {'uses' if plan.cost else 'would need'} {percent(load)} of the machine's time"
    if load > capacity.utilization * (1 + 1e-9):
        text += f", setups included ({percent(capacity.utilization)} without)"
    if len(capacity.cycle_loads) > 1:
        text += f", and {percent(max(capacity.cycle_loads))} in the fullest cycle"
    return f"{text}."


def _how_to_run(plan: Plan, policy: Policy) -> Iterator[str]:
    cycles, common = len(plan.capacity.cycle_loads), plan.common_part
    if cycles > 1:
        scale = TimeScale.suiting(policy.cycle_time, plan.units.period)
        length = duration(cycles * policy.cycle_time * scale.per_period, scale.unit, 3)
        yield f"The wheel repeats after {cycles:,} cycles, which take {length}."
        if common and common.run_every:
            lots = ", in lots that the schedule lists" if common.runs > 1 else ""
            yield f"The common part has its turn every {_nth_cycle(common.run_every)}{lots}."
    if policy.runs or policy.product_run_every or cycles > 1:
        yield f"{_delivery(plan, 'from each lot').capitalize()}."
    elif policy.sequence != [lot.name for lot in plan.products if lot.name in policy.sequence]:
        yield "Run the products in the order in which the lots are listed."


def _how_good(plan: Plan, total: float) -> Iterator[str]:
    changeable = plan.cost_by_policy
    if changeable and amount(changeable) != amount(total):
        cost = money(changeable, plan.units)
        yield f"Setups, shipments and stock, which planning can change, cost {cost}."
    if plan.status == "optimal":
        yield "This plan is optimal: none of its kind costs less within the limits."
    elif plan.lower_bound is not None and not isinstance(plan, Evaluation):
        yield f"No plan of its kind costs less than {money(plan.lower_bound, plan.units)}."
    yield from (note.message for note in plan.warnings if note.code == GAP_WARNING)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _nth_cycle(every: int) -> str:
    return "cycle" if every == 1 else f"{_ordinal(every)} cycle"


def _ordinal(number: int) -> str:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < number % 100 < 14 else number % 10, "th")
    return f"{number:,}{ending}"
