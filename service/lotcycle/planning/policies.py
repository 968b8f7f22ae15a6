"""From the model's policy to the one that callers see."""

from lotcycle.model.policy import AnyPolicy, VaryingLots, Wheel
from lotcycle.planning.case import Case
from lotcycle.schemas.plan import Policy, Run


def reply_policy(case: Case, policy: AnyPolicy) -> Policy:
    """The policy with names, counted from 1, and with a place for each product without demand."""
    plant, names = case.model.plant, case.names
    counts = policy.shipments.astype(int).tolist()
    shared = not plant.shipments_per_product and len({*counts} - {0}) <= 1
    order = policy.item if isinstance(policy, VaryingLots) else policy.sequence
    first_product = plant.first_product
    sequence = [names[item] for item in dict.fromkeys(order.tolist()) if item >= first_product]
    if len(sequence) < len(case.system.products):
        listed, following = set(sequence), iter(sequence)
        sequence = [next(following) if name in listed else name for name in case.all_product_names]

    reply = Policy(
        cycle_time=policy.cycle_time,
        shipments=max(counts) if shared else None,
        product_shipments=case.in_input_order(counts, 0),
        sequence=sequence,
    )
    if isinstance(policy, Wheel):
        every, first = policy.run_every.tolist(), (policy.first_cycle + 1).tolist()
        reply.product_run_every = case.in_input_order(every, 1)
        reply.product_first_cycle = case.in_input_order(first, 1)
        if plant.two_stage:
            reply.common_run_every, reply.common_first_cycle = every[0], first[0]
    elif isinstance(policy, VaryingLots):
        runs = zip(policy.item.tolist(), policy.start.tolist(), policy.lot.tolist(), strict=True)
        reply.runs = [Run(item=names[item], start=start, lot_size=lot) for item, start, lot in runs]
    return reply
