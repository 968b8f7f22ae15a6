"""Seeded systems with a policy, and the schedules of those that the machine can run."""

from math import lcm

import lotcycle
from tests.support.random_plans import random_plant


def random_schedules(draw, seeds, repeats=1, multiples=()):
    """The system, policy and schedule for `random_wheel` or `random_runs`.

    A fifth of the plants have a product without demand. Items take `multiples` in turn.
    """
    count = 0
    for seed in range(seeds):
        system = random_plant(seed, limits=False)
        items = [*system["products"], *filter(None, [system.get("common_part")])]
        for place, item in enumerate(items if multiples else (), seed):
            item["lot_multiple"] = multiples[place % len(multiples)]
        if seed % 5 == 0:
            system["products"].insert(0, items[0] | {"name": "idle", "demand": 0})
        policy = draw(system, seed)
        cycles = lcm(*policy.get("product_run_every", [1]), policy.get("common_run_every", 1))
        reply = lotcycle.schedule(system, {"policy": policy, "cycles": (repeats - 1) * cycles + 1})
        if reply.operations:
            count += 1
            yield system, policy, reply
    assert count > seeds / 2
