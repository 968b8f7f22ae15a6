"""A schedule from stock, carried out by hand. It shares no code with the product.

It takes the requests of `stocked_plants`: weeks, a mean defect rate, and holidays with no shifts.
"""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from tests.support.stocked_plants import demand_by, good_share, items_of, rule_for


class Replay:
    def __init__(self, request, reply):
        self.request, self.reply, self.items = request, reply, items_of(request)
        options = request["schedule"]
        self.cycle = options["policy"]["cycle_time"]
        self.horizon = options["cycles"] * self.cycle
        start = date.fromisoformat(options["start"][:10])
        self.days_off = [(date.fromisoformat(d) - start).days for d in options.get("holidays", ())]
        self.runs = [each for each in reply.operations if each.kind == "production"]

    def worked(self, start, end):
        lost = (
            np.clip(end, d / 7, (d + 1) / 7) - np.clip(start, d / 7, (d + 1) / 7)
            for d in self.days_off
        )
        return end - start - sum(lost)

    def done(self, operation, time):
        until = np.clip(time, operation.start, operation.end)
        return self.worked(operation.start, until) / self.worked(operation.start, operation.end)

    def made(self, name, time):
        """The good units that the machine has turned out."""
        item, total = self.items[name], 0.0 * time
        for each in self.reply.operations:
            if each.item == name and each.kind != "setup":
                share = 1 - item.get("defect_rate", 0) * (each.kind == "production")
                total += each.quantity * share * self.done(each, time)
        return total

    def drawn(self, time):
        products = [run for run in self.runs if run.item != "Base"]
        return sum(
            (run.quantity + self.items[run.item].get("setup_scrap", 0)) * (run.start <= time)
            for run in products
        )

    def usable(self, name, time):
        """The stock that demand draws on."""
        item = self.items[name]
        if name == "Base":
            return item["stock"] + self.made(name, time) - self.drawn(time)
        sent = time - item.get("lead_time", 0)
        arrived = self.made(name, sent)
        if item["delivery"] == "shipments":
            arrived = sum(
                s.quantity * (s.time <= sent) for s in self.reply.shipments if s.item == name
            )
        return item["stock"] + arrived - demand_by(item, time)

    def position(self, name, time):
        item = self.items[name]
        used = self.drawn(time) if name == "Base" else demand_by(item, time)
        return item["stock"] + self.made(name, time) - used

    def check(self):
        self.check_machine()
        for name in self.items:
            self.check_orders(name)
            self.check_stock(name)
        assert any(w.code == "shortages" for w in self.reply.warnings) == bool(self.reply.shortages)

    def check_machine(self):
        operations, busy = self.reply.operations, np.zeros(self.request["schedule"]["cycles"])
        assert all(a.start <= a.end <= b.start for a, b in pairwise(operations))
        before = self.request["schedule"].get("last_item")
        for each, following in zip(operations, [*operations[1:], None], strict=False):
            item, time = self.items[each.item], self.worked(each.start, each.end)
            assert (
                (each.cycle - 1) * self.cycle <= each.start <= each.end <= each.cycle * self.cycle
            )
            assert each.work_time == pytest.approx(time, abs=1e-7)
            busy[each.cycle - 1] += time
            if each.kind != "setup":
                assert time == pytest.approx(each.quantity / item["production_rate"], abs=1e-7)
            elif before:
                rule = rule_for(self.request, before, each.item)
                assert not rule.get("forbidden") or self.reply.status == "infeasible"
                scrap = item.get("setup_scrap", 0) / item["production_rate"]
                assert time == pytest.approx(rule.get("time", item["setup_time"]) + scrap, abs=1e-7)
            if each.kind == "production" and good_share(item) > 1 - item.get("defect_rate", 0):
                repaired = each.quantity * (good_share(item) - 1 + item["defect_rate"])
                assert (following.kind, following.quantity) == ("rework", pytest.approx(repaired))
            before = each.item
        starts = np.arange(len(busy)) * self.cycle
        cap = self.request.get("constraints", {}).get("max_utilization", 1)
        assert (busy <= cap * self.worked(starts, starts + self.cycle) + 1e-7).all()

    def check_orders(self, name):
        item, supply = self.items[name], self.items[name]["stock"]
        for run in (run for run in self.runs if run.item == name):
            lot = run.order_quantity
            assert lot == run.quantity > 0
            assert (
                item.get("min_lot_size", 0) * (1 - 1e-7) <= lot <= item.get("max_lot_size", np.inf)
            )
            if multiple := item.get("lot_multiple"):
                assert lot / multiple == pytest.approx(round(lot / multiple))
            explained = run.planned_quantity + sum(step.quantity for step in run.why)
            assert explained == pytest.approx(lot, abs=1e-4 * max(lot, run.planned_quantity))
            supply += lot * good_share(item)
            own = (each for each in self.reply.operations if each.item == name)
            rework = next((o for o in own if o.kind == "rework" and o.start >= run.end), run)
            ready = run.start if item.get("delivery") == "continuous" else rework.end
            last_day = ready + item.get("shelf_life", np.inf)
            if name != "Base" and last_day < np.inf:
                assert supply <= demand_by(item, last_day) + 1e-5 * lot
            elif last_day < self.horizon:
                assert supply <= self.drawn(last_day) + 1e-5 * lot

    def check_stock(self, name):
        item, reply = self.items[name], self.reply
        ships = item.get("delivery") == "shipments"
        stocks = {each.kind: each for each in reply.stocks if each.item == name}
        told = stocks["customer" if ships else "good"]
        assert (told.time[0], told.time[-1]) == (0, self.horizon)
        time = np.concatenate([np.linspace(0, self.horizon, 300), told.time])
        time = np.clip(np.concatenate([time - 1e-9, time + 1e-9]), 1e-9, self.horizon - 1e-9)
        level = self.usable(name, time)
        close = 1e-5 * (item.get("demand") or item["production_rate"])
        assert np.abs(np.interp(time, told.time, told.level) - level).max() < close
        is_listed = np.zeros(len(time), bool)
        for shortage in (each for each in reply.shortages if each.item == name):
            within = (time > shortage.start) & (time < shortage.end)
            assert level[within].max() < close
            assert -level[within].min() == pytest.approx(shortage.quantity, abs=close)
            is_listed |= within
        assert (level[~is_listed] > -close).all()
        (position,) = (each for each in reply.positions if each.item == name)
        assert position.closing_stock == pytest.approx(self.position(name, self.horizon), abs=close)
        if name == "Base":
            assert level.min() > min(item["stock"], 0) - close
        if ships:
            own = [each for each in reply.shipments if each.item == name]
            assert sum(s.quantity for s in own) == pytest.approx(self.made(name, self.horizon))
            for shipment in own:
                sent = sum(each.quantity for each in own if each.time <= shipment.time)
                assert sent <= self.made(name, shipment.time) + close
                assert shipment.quantity <= item.get("max_shipment_size", np.inf) * (1 + 1e-9)


def a_cycle_later(request, reply):
    """The next call, given the reply for the first cycle alone."""
    options, weeks = request["schedule"], request["schedule"]["policy"]["cycle_time"]
    stock = {each.item: each.closing_stock for each in reply.positions}

    def later(item):
        dated = {
            name: item.get(name, [])[weeks:] or None for name in ("forecast", "customer_orders")
        }
        item = item | dated | {"stock": stock[item["name"]]}
        return {name: value for name, value in item.items() if value is not None}

    options = options | {"first_cycle": reply.next_cycle, "last_item": reply.last_item}
    options |= {"start": reply.next_start.isoformat(), "cycles": max(options["cycles"] - 1, 1)}
    following = request | {"products": [*map(later, request["products"])], "schedule": options}
    if "common_part" in request:
        following["common_part"] = later(request["common_part"])
    return following
