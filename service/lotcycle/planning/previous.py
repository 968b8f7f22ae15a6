"""An earlier plan carried over to today's products, and whether a new plan is worth the change."""

from dataclasses import replace

import numpy as np

from lotcycle.model.arrays import SLACK, Flags, Indices
from lotcycle.model.policy import AnyPolicy, CommonCycle, VaryingLots, Wheel
from lotcycle.model.runs import as_varying_lots
from lotcycle.planning.case import Case, Revision
from lotcycle.planning.wording import listing, money, note, percent
from lotcycle.progress import stage
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.plan import Comparison
from lotcycle.schemas.policy import GivenPolicy, OptimizeRequest, PreviousPlan
from lotcycle.schemas.system import DEFAULT_MIN_SAVING
from lotcycle.schemas.times import periods_in
from lotcycle.solver.adapting import fitted, repaired
from lotcycle.solver.solve import Solution, solve

#: The share of a fresh search's work that goes into looking for a plan worth changing to.
_SEARCH_SHARE = 0.3
_POLICY = "/previous_plan/policy"
#: Each kind of plan can hold the rhythms of those before it.
_KINDS = ("common", "per_product", "varying")


def previous_of(case: Case) -> PreviousPlan | None:
    """The request's earlier reply, if that holds a plan."""
    previous = case.system.previous_plan if isinstance(case.system, OptimizeRequest) else None
    return previous if previous and previous.policy else None


def revision_of(case: Case, previous: PreviousPlan) -> Revision:
    """Retime the previous plan, and search on from it."""
    assert previous.policy is not None
    with stage(0.0, 0.1):
        policy = _in_todays_period(case, previous, previous.policy)
        start = _carried_over(case, previous, policy)
        kept = _retimed(case, start, policy.cycle_time) if start else None
    with stage(0.1, 1.0):
        if kept and kept.priced and _is_a_good_start(case, previous, policy):
            new = solve(case.model, case.stop.part(share=_SEARCH_SHARE), kept.priced.policy)
        else:
            new = solve(case.model, case.stop)
    return Revision(kept or replace(new, priced=None), new)


def _in_todays_period(case: Case, previous: PreviousPlan, policy: GivenPolicy) -> GivenPolicy:
    scale = periods_in((previous.units or case.system.units).period, case.system.units.period)
    runs = policy.runs and [r.model_copy(update={"start": r.start * scale}) for r in policy.runs]
    return policy.model_copy(update={"cycle_time": policy.cycle_time * scale, "runs": runs})


def _retimed(case: Case, start: AnyPolicy, cycle_time: float) -> Solution:
    """The pattern at its best times. If a wheel no longer fits its old cycle, a few products move.

    That is a change too, so it must save as much as a new plan must.
    """
    kept = solve(case.model, case.stop.keeping_pattern(), start)
    if not isinstance(start, Wheel):
        return kept
    at_old_cycle = replace(start, cycle_time=cycle_time)
    for wheel in repaired(case.model, at_old_cycle, case.stop, new_rhythms=kept.priced is None):
        moved = solve(case.model, case.stop.keeping_pattern(), wheel)
        kept = moved if _pays(case, kept, moved) else kept
    return kept


def _is_a_good_start(case: Case, previous: PreviousPlan, policy: GivenPolicy) -> bool:
    """Whether it is a plan of the same kind and stages, for most of today's products."""
    plant, names = case.model.plant, case.product_names
    had_stages = previous.common_part is not None and previous.common_part.demand != 0
    known = {each.name for each in previous.products if each.demand != 0}.intersection(names)
    is_alike = (_frequency(policy), had_stages) == (plant.frequency, plant.two_stage)
    return is_alike and 2 * len(known) > len(names)


def _pays(case: Case, kept: Solution, other: Solution) -> bool:
    """Whether the other plan is worth changing to."""
    if kept.priced is None or other.priced is None:
        return kept.priced is None
    saving = kept.priced.cost_by_policy - other.priced.cost_by_policy
    return saving > max(min_saving(case), SLACK) * kept.priced.cost_by_policy


def min_saving(case: Case) -> float:
    """The share of `cost_by_policy` that a new plan must save."""
    given = case.system.options.min_saving
    return DEFAULT_MIN_SAVING if given is None else given


def chosen(case: Case, revision: Revision) -> Solution:
    """The kept plan unless the new one saves enough. The new one's bound holds for both."""
    kept, new = revision
    if kept.priced is None or _pays(case, kept, new):
        return new
    cost = kept.priced.cost_by_policy
    if new.priced is None:
        return replace(kept, gap=cost)
    gap = new.gap + (cost - new.priced.cost_by_policy)
    return replace(new, priced=kept.priced, gap=gap if gap > 1e-9 * cost else 0.0)


def _frequency(policy: GivenPolicy) -> str:
    return "varying" if policy.runs else "per_product" if policy.product_run_every else "common"


def _items_by_name(case: Case, previous: PreviousPlan) -> dict[str, int]:
    """Today's items by their earlier names. Products that were not made then count as new."""
    plant = case.model.plant
    unmade = {each.name for each in previous.products if each.demand == 0}
    products = enumerate(case.product_names, plant.first_product)
    items = {name: item for item, name in products if name not in unmade}
    if plant.two_stage and previous.common_part:
        items[previous.common_part.name] = 0
    return items


def _order(policy: GivenPolicy, items: dict[str, int]) -> list[int]:
    """The items that are still made, in the order of their runs."""
    listed = [run.item for run in policy.runs] if policy.runs else policy.sequence or []
    return [items[name] for name in listed if name in items]


def _carried_over(case: Case, previous: PreviousPlan, policy: GivenPolicy) -> AnyPolicy | None:
    """The policy in the kind that is asked for today, without gone items and with new ones."""
    model, plant = case.model, case.model.plant
    items, first = _items_by_name(case, previous), plant.first_product
    order = _order(policy, items)
    if not any(item >= first for item in order):
        return None
    new: Flags = np.ones(plant.item_count, bool)
    new[order] = False

    def by_item(values: list[int] | None, of_common_part: int | None) -> Indices:
        found = np.full(plant.item_count, 1)
        found[:first] = of_common_part or 1
        for lot, value in zip(previous.products, values or (), strict=False):
            if lot.name in items:
                found[items[lot.name]] = value
        return found

    counts = np.maximum(by_item(policy.product_shipments, None), 1) * plant.items.ships
    if policy.runs and plant.frequency == "varying":
        runs = sorted((r.start, items[r.item], r.lot_size) for r in policy.runs if r.item in items)
        start, item, lot = map(np.array, zip(*runs, strict=True))
        return fitted(model, VaryingLots(policy.cycle_time, counts, item, start, lot), new)

    new[:first] = False
    sequence = np.arange(plant.item_count)
    if plant.optimal_sequence or plant.frequency == "varying":
        sequence = np.array([*dict.fromkeys([*range(first), *order, *range(plant.item_count)])])
    if plant.frequency == "common":
        return fitted(model, CommonCycle(policy.cycle_time, counts, sequence), new)
    every = by_item(policy.product_run_every, policy.common_run_every)
    first_cycle = (by_item(policy.product_first_cycle, policy.common_first_cycle) - 1) % every
    cycles = Wheel(policy.cycle_time, counts, sequence, every, first_cycle).cycles
    if cycles > case.limits.max_wheel_length:
        message = (
            f"This wheel repeats after {cycles:,} cycles. Send a reply of /optimize unchanged."
        )
        raise InputError.at(f"{_POLICY}/product_run_every", message)
    wheel = fitted(model, Wheel(policy.cycle_time, counts, sequence, every, first_cycle), new)
    return as_varying_lots(model, wheel) if plant.frequency == "varying" else wheel


def against_previous(case: Case, revision: Revision, solution: Solution) -> list[Comparison]:
    """What keeping the previous plan costs, and where it is kept, what a new plan would save."""
    kept, new, plan = revision.kept.priced, revision.new.priced, solution.priced
    if kept is None or plan is None:
        message = "No way was found to keep the previous order and rhythms, so this plan is new."
        return [Comparison(against="previous_plan", total=None, saving=None, message=message)]
    saving = kept.total - new.total if new else 0.0
    share = percent(saving / (kept.cost_by_policy or 1.0))
    extra = (
        f"{money(saving, case.system.units)} more than {'a' if plan is kept else 'this'} new plan: "
        f"{share} of the cost of setups, shipments and stock"
    )
    if plan is not kept:
        message = (
            f"The plan has changed. Keeping the previous order and rhythms would cost {extra}."
        )
        return [
            Comparison(against="previous_plan", total=kept.total, saving=saving, message=message)
        ]
    message = _what_is_kept(case, kept.policy)
    found = [Comparison(against="previous_plan", total=kept.total, saving=0.0, message=message)]
    if new and saving > 1e-9 * kept.cost_by_policy:
        message = f"Keeping them costs {extra}, within min_saving ({percent(min_saving(case))})."
        found.append(
            Comparison(against="new_plan", total=new.total, saving=-saving, message=message)
        )
    return found


def _what_is_kept(case: Case, kept: AnyPolicy) -> str:
    """Say so where today's options or a full machine did not let everything stay."""
    previous, plant = previous_of(case), case.model.plant
    assert previous is not None
    assert previous.policy is not None
    policy, items = previous.policy, _items_by_name(case, previous)
    order = [item for item in dict.fromkeys(_order(policy, items)) if item >= plant.first_product]
    lost = []
    if _KINDS.index(_frequency(policy)) > _KINDS.index(plant.frequency):
        lost.append(f"the frequency {plant.frequency} cannot hold the rhythms")
    if not (plant.optimal_sequence or plant.frequency == "varying" or order == sorted(order)):
        lost.append("with the sequence given, products run in today's order of rows")
    message = "The previous order and rhythms are kept"
    message += f" only as far as the options allow: {', and '.join(lost)}." if lost else "."
    if isinstance(kept, Wheel) and policy.product_run_every and policy.product_first_cycle:
        refitted, moved = [], []
        turns = zip(
            previous.products, policy.product_run_every, policy.product_first_cycle, strict=True
        )
        for lot, every, cycle in turns:
            if (item := items.get(lot.name)) is None:
                continue
            if every != kept.run_every[item]:
                refitted.append(lot.name)
            elif (cycle - 1 - kept.first_cycle[item].item()) % every:
                moved.append(lot.name)
        if refitted:
            message += (
                f" To keep the limits, {listing(refitted, len(refitted), 20)} must change rhythm."
            )
        if moved:
            message += (
                f" To fit the machine, {listing(moved, len(moved), 20)} must run in other cycles."
            )
    return message


def previous_warnings(case: Case) -> list[Note]:
    """What did not match between the previous plan and today's products."""
    system = case.system
    sent = system.previous_plan if isinstance(system, OptimizeRequest) else None
    if sent is None:
        message = "min_saving does not apply: there is no previous_plan."
        unused = system.options.min_saving is not None
        return [note("option_unused", message, ["/options/min_saving"])] * unused
    if sent.policy is None:
        message = "previous_plan holds no plan, so this one is made afresh."
        return [note("option_unused", message, [_POLICY])]
    before = dict.fromkeys(each.name for each in sent.products if each.demand != 0)
    today = dict.fromkeys(case.product_names)
    changes = [
        f"{words}: {listing(names, len(names))}."
        for words, names in (
            ("New since the previous plan", [name for name in today if name not in before]),
            ("No longer made", [name for name in before if name not in today]),
        )
        if names
    ]
    return [note("products_changed", " ".join(changes), ["/previous_plan"])] * bool(changes)
