"""Seeded requests for a schedule from stock. The period is a week, and so is the cycle."""

import random
from datetime import date, timedelta

import numpy as np

import lotcycle
from tests.support.systems import example

MONDAY = date(2027, 1, 4)


def stocked_plant(seed, kind="wheel", *, limits=True, cycles=8, calm=False):
    """`kind` is common, wheel or list. Without `limits` a linear programme can describe it.

    A `calm` one has enough stock and no peak, so nothing need run short.
    """
    rng = random.Random(f"stock {kind} {seed}")
    count, load = rng.randint(1, 6), rng.uniform(0.25, 0.4 if calm else 0.65)
    delivery = rng.choice(["shipments", "continuous"])
    two_stage = rng.random() < 0.35
    products, every = [], [rng.choice([1, 1, 2, 4]) if kind == "wheel" else 1 for _ in range(count)]
    for place, k in enumerate(every):
        demand = round(10 ** rng.uniform(2, 3.5))
        share = load / count / k * rng.uniform(0.7, 1.3) * (0.7 if two_stage else 1)
        product = _item(rng, f"P{place + 1}", demand / share, count) | {"demand": demand}
        product["delivery"] = rng.choice([delivery] * 4 + ["shipments", "continuous"])
        if rng.random() < 0.6:
            product["safety_stock"] = demand * rng.uniform(0.1, 0.8)
        weeks = rng.choice([rng.uniform(0.3, k + 1.5)] * 6 + [rng.uniform(-0.3, 0.3), 12])
        product["stock"] = demand * (rng.uniform(k + 1.3, k + 3) if calm else weeks)
        if rng.random() < 0.7:
            product["forecast"] = [demand * rng.uniform(0.7, 1.3) for _ in range(rng.randint(1, 9))]
        if not calm and rng.random() < 0.4:
            product["customer_orders"] = [0] * rng.randint(0, 6) + [demand * rng.uniform(2, 6)]
        products.append(product)
    request = {"units": {"period": "week"}, "products": products}
    if two_stage:
        parts = sum(each["demand"] for each in products)
        request["common_part"] = _item(rng, "Base", parts / (0.3 * load), count)
        request["common_part"]["stock"] = parts * rng.choice([0, rng.random()])
        if rng.random() < 0.5:
            request["common_part"]["safety_stock"] = 0.2 * parts

    policy = {"cycle_time": 1, "sequence": [each["name"] for each in products]}
    policy["product_shipments"] = [
        rng.randint(1, 3) * (each["delivery"] == "shipments") for each in products
    ]
    if kind == "wheel":
        policy["product_run_every"] = every
        policy["product_first_cycle"] = [rng.randint(1, k) for k in every]
    request["schedule"] = {"cycles": cycles, "policy": policy, "start": MONDAY.isoformat()}
    if limits:
        _add_limits(rng, request, every, calm)
    if kind == "list":
        policy["runs"] = _runs(rng, request)
    return request


def tight_plant(seed, kind, *, rounded=False):
    """A load of 80 to 95% with setups, thin stocks, a noisy forecast, peaks and long weekends.

    A linear programme can describe it, unless it is `rounded`: to tenths of a week's demand, and
    with no safety stock.
    """
    rng = random.Random(f"tight {kind} {seed}")
    if kind == "common":
        every = [1] * rng.randint(2, 6)
    else:
        every = [1] * rng.randint(1, 3) + [2, 2] * rng.randint(1, 2)
    count, load, setups = len(every), rng.uniform(0.8, 0.95), rng.uniform(0.03, 0.12)
    weights, first = [rng.uniform(0.5, 1.5) for _ in every], [1] * count
    for place in range(every.count(1) + 1, count, 2):  # two of a size take turns
        weights[place], first[place] = weights[place - 1], 2
    delivery, products = rng.choice(["shipments", "continuous"]), []
    for place, weight in enumerate(weights):
        demand = round(10 ** rng.uniform(2, 3.5))
        product = {"name": f"P{place + 1}", "demand": demand, "delivery": delivery}
        product["production_rate"] = demand / ((load - setups) * weight / sum(weights))
        product["setup_time"] = setups / sum(1 / k for k in every)
        product |= {"setup_cost": 100, "holding_cost": rng.uniform(0.1, 1)}
        product["stock"] = demand * (place / count + first[place] - 1 + rng.uniform(0.1, 0.6))
        product["forecast"] = [demand * rng.uniform(0.7, 1.3) for _ in range(8)]
        if rng.random() < 0.4:
            product["safety_stock"] = demand * rng.uniform(0.1, 0.6)
        if rng.random() < 0.35:
            product["customer_orders"] = [0] * rng.randint(2, 7) + [demand * rng.uniform(1.5, 3)]
        if rounded:
            product |= {"lot_multiple": round(demand / 10), "safety_stock": 0}
        products.append(product)

    policy = {"cycle_time": 1, "sequence": [each["name"] for each in products]}
    policy["shipments"] = int(delivery == "shipments")
    if kind == "wheel":
        policy |= {"product_run_every": every, "product_first_cycle": first}
    options = {"cycles": 10, "policy": policy, "start": MONDAY.isoformat(), "first_cycle": 1}
    if rng.random() < 0.5:
        sunday = MONDAY + timedelta(7 * rng.randint(2, 7) + 6)
        days = range(rng.choice([1, 2, 3]))
        options["holidays"] = [(sunday - timedelta(day)).isoformat() for day in days]
    return {"units": {"period": "week"}, "products": products, "schedule": options}


LIMITS = ("multiples", "lot sizes", "shelf life", "changeovers", "two stages")


def tight_plant_with(seed, *limits):
    """A `tight_plant` with any of LIMITS. Two in three are wheels."""
    kind = "wheel" if seed % 3 else "common"
    request = tight_plant(seed, kind, rounded="multiples" in limits)
    rng, products = random.Random(f"limits {kind} {seed}"), request["products"]
    every = request["schedule"]["policy"].get("product_run_every", [1] * len(products))
    for product, k in zip(products, every, strict=True):
        lot = product["demand"] * k
        if "lot sizes" in limits:
            product["min_lot_size"] = lot * rng.uniform(0.3, 0.9)
            product["max_lot_size"] = lot * rng.uniform(1.3, 2.2)
        if "shelf life" in limits and rng.random() < 0.6:
            product["shelf_life"] = k + rng.choice([2, 3])
    if "changeovers" in limits:
        setup = products[0]["setup_time"]
        for product in products:
            product |= {"family": rng.choice(["Light", "Dark"]), "setup_time": 0.6 * setup}
        products[0]["family"], products[-1]["family"] = "Light", "Dark"
        request["changeovers"] = [{"from": "Dark", "to": "Light", "time": 2 * setup}]
    if "two stages" in limits:  # the common part takes a fifth of the products' time
        load = sum(each["demand"] / each["production_rate"] for each in products)
        parts = sum(each["demand"] for each in products)
        for product in products:
            product["production_rate"] /= 0.8
        request["common_part"] = {"name": "Base", "production_rate": parts / (0.19 * load)}
        request["common_part"] |= {"setup_time": 0.01, "setup_cost": 100, "holding_cost": 0.1}
        request["common_part"]["stock"] = parts * rng.uniform(0, 0.5)
    return request


def bomberger_wheel(seed):
    """His best wheel, whose cycle counts as a week, with a noisy forecast and thin stocks."""
    system, days, rng = example("bomberger"), 22.59146341463418, random.Random(seed)
    hours = days * system["units"].get("machine_time_per_period", 1)
    products = [
        {"name": each["name"], "demand": each["demand"] * days, "delivery": "continuous"}
        | {
            "production_rate": each["production_rate"] * hours,
            "setup_time": each["setup_time"] / hours,
        }
        | {"setup_cost": 1, "holding_cost": each["holding_cost"]}
        for each in system["products"]
    ]
    policy = {"cycle_time": 1, "shipments": 0, "product_run_every": [8, 2, 2, 1, 2, 4, 8, 1, 2, 2]}
    policy["product_first_cycle"] = [8, 1, 1, 1, 1, 2, 4, 1, 2, 1]
    options = {"cycles": 16, "start": MONDAY.isoformat(), "policy": policy}
    request = {"units": {"period": "week"}, "products": products, "schedule": options}
    steady = lotcycle.schedule(request).stocks
    for product in products:
        product["stock"] = sum(each.level[0] for each in steady if each.item == product["name"])
        product["stock"] += product["demand"] * rng.uniform(0.1, 0.4)
        product["forecast"] = [product["demand"] * rng.uniform(0.7, 1.3) for _ in range(16)]
    return request | {"schedule": options | {"first_cycle": 1}}


def _item(rng, name, rate, count):
    item = {"name": name, "production_rate": rate, "setup_cost": 100}
    item |= {"holding_cost": rng.uniform(0.1, 1), "setup_time": rng.uniform(0.02, 0.12) / count}
    if rng.random() < 0.4:
        item |= {"defect_rate": rng.uniform(0, 0.1), "scrap_fraction": rng.choice([0, 0.5, 1])}
    return item


def _add_limits(rng, request, every, calm):
    def maybe(chance, target, field, value):
        if rng.random() < chance:
            target[field] = value

    products = request["products"]
    for product, k in zip(products, every, strict=True):
        lot = product["demand"] * k
        maybe(0.4, product, "lot_multiple", rng.choice([1, 10, round(lot / 5)]))
        maybe(0.3, product, "min_lot_size", lot * rng.uniform(0.3, 0.95))
        maybe(0.2, product, "max_lot_size", lot * rng.uniform(1.8 if calm else 1.4, 2.2))
        maybe(0.3, product, "max_shipment_size", lot * 1.5)
        maybe(0.2, product, "lead_time", rng.uniform(0, 0.3))
        maybe(0.2, product, "setup_scrap", lot * 0.01)
        maybe(0.3, product, "shelf_life", k * rng.uniform(1.5, 3) + (3 if calm else 1))
        product["family"] = rng.choice(["Light", "Dark"])
    if common := request.get("common_part"):
        maybe(0.4, common, "lot_multiple", 50)
        maybe(0.3, common, "shelf_life", rng.uniform(2, 5))
    if rng.random() < 0.5 and len(products) > 1:
        request["changeovers"] = [{"from": "Dark", "to": "Light", "time": 0.15 / len(products)}]
        products[0]["family"], products[-1]["family"] = "Light", "Dark"
        names = [each["name"] for each in products]
        if len(names) > 2 and set(every) == {1}:  # never a change that the plan itself makes
            request["changeovers"] += [
                {"from": before, "to": after, "forbidden": True}
                for place, before in enumerate(names)
                for after in names
                if after not in (before, names[(place + 1) % len(names)]) and rng.random() < 0.4
            ]
    maybe(0.25, request, "constraints", {"max_utilization": 0.95, "max_shipments": 3})
    first, days = rng.randrange(14 * calm, 40), rng.choice([1, 2] if calm else [1, 2, 9])
    holidays = [(MONDAY + timedelta(first + day)).isoformat() for day in range(days)]
    maybe(0.4, request["schedule"], "holidays", holidays)


def _runs(rng, request):
    """Each item once or twice in two weeks, with idle time between the runs."""
    products, common = request["products"], request.get("common_part")
    lots = {each["name"]: 2 * each["demand"] / good_share(each) for each in products}
    if common:
        lots["Base"] = sum(lots.values()) / good_share(common)
    items = {each["name"]: each for each in [*filter(None, [common]), *products]}
    names = [
        *items,
        *(name for name in items if "max_lot_size" in items[name] or rng.random() < 0.7),
    ]
    names = names[(turn := rng.randrange(len(names))) :] + names[:turn]
    runs, clock = [], 0.0
    for name in names:
        runs.append({"item": name, "start": clock, "lot_size": lots[name] / names.count(name)})
        clock += 0.17 / len(products) + 1.1 * runs[-1]["lot_size"] / items[name]["production_rate"]
    request["schedule"]["policy"]["cycle_time"] = 2
    request["schedule"]["cycles"] //= 2
    return runs


def good_share(item):
    return 1 - item.get("defect_rate", 0) * item.get("scrap_fraction", 0)


def items_of(request):
    items = [*filter(None, [request.get("common_part")]), *request["products"]]
    return {item["name"]: item for item in items}


def weekly(item, weeks):
    """The demand in each week."""
    figures = np.full(weeks + 20, float(item.get("demand", 0)))
    forecast, orders = item.get("forecast", []), item.get("customer_orders", [])
    figures[: len(forecast)] = forecast
    figures[: len(orders)] = np.maximum(figures[: len(orders)], orders)
    return figures


def demand_by(item, time):
    totals = np.append(0, weekly(item, int(np.max(time)) + 1).cumsum())
    return np.interp(time, np.arange(len(totals)), totals)


def rule_for(request, before, after):
    """A rule between names wins over one between families."""
    items = items_of(request)
    for pair in ((before, after), (items[before].get("family"), items[after].get("family"))):
        for rule in request.get("changeovers", ()):
            if (rule["from"], rule["to"]) == pair:
                return rule
    return {}
