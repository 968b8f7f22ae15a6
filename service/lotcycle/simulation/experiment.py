"""One simulation: it warms up, then measures window after window until its figures are sharp."""

from math import ceil, inf
from typing import Self

import numpy as np
from numpy.random import default_rng

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.plant import Effort
from lotcycle.model.terms import COMPONENTS, UNAVOIDABLE, safety_stock_prices
from lotcycle.simulation.demand import Counts
from lotcycle.simulation.machine import FEWEST_TURNS, ROUNDING, Lots, SimulatedMachine, Window
from lotcycle.simulation.service import GROUPS, Arrivals, Measured, Service
from lotcycle.simulation.trial import Trial
from lotcycle.solver.work import Stop

#: By effort: the margin of error of a service level at which to stop, and a factor on the steps.
_EFFORTS: dict[Effort, tuple[float, float]] = {
    "quick": (0.003, 0.4),
    "normal": (0.002, 1.0),
    "thorough": (0.001, 4.0),
}
#: The steps that a simulation may take at normal effort, and how many more for each item. A step
#: is a run or an arrival in one replication.
_STEPS, _STEPS_AN_ITEM = 15e6, 5e5
#: A window keeps at most about so many runs in memory, over all replications.
_LARGEST_WINDOW = 1e6
_FEWEST_REPLICATIONS = 4 * GROUPS
#: Many items get fewer replications: their errors cancel in a rough cost, and windows stay long.
_ITEM_REPLICATIONS = 10_000
#: But a run takes about as long for so many as for fewer, so sharp figures come sooner with them.
_FOR_SHARP_FIGURES = 160
#: What a product's tables take in memory, as a number of steps.
_TABLES = 50_000
#: About how long one run takes to simulate, and one product to tally and to size, in seconds.
_SECONDS_A_RUN, _SECONDS_A_PRODUCT = 1.5e-4, 1.5e-3
#: How far past a time limit the last window may end.
_SECONDS_LATE = 0.4
_ROW = {name: row for row, name in enumerate(COMPONENTS)}


def least_steps(trial: Trial) -> float:
    """The size of the smallest simulation that says anything."""
    runs = len(trial.priced.runs.item)
    steps = runs * trial.warm_up_turns() + _steps_a_turn(trial) * _first_window(trial)
    return steps * _FEWEST_REPLICATIONS + _TABLES * trial.model.plant.item_count


def in_time_to_finish(trial: Trial, stop: Stop) -> Stop:
    """A simulation that is told to stop still needs one window, so a large one is told earlier.

    With two stages it may need another, for the common part's stock.
    """
    plant, runs = trial.model.plant, FEWEST_TURNS * len(trial.priced.runs.item)
    seconds = _SECONDS_A_RUN * runs * (1 + plant.two_stage) + _SECONDS_A_PRODUCT * plant.item_count
    return stop.part(deadline=stop.deadline - max(seconds - _SECONDS_LATE, 0.0))


def _steps_a_turn(trial: Trial) -> float:
    arrivals = np.where(trial.model.plant.items.continuous, 4.0, trial.priced.policy.shipments)
    return float((1.0 + arrivals) @ trial.priced.run_counts)


def _first_window(trial: Trial) -> int:
    """Turns: as many as the warm-up has, and enough for 16 runs of the mean item."""
    enough = ceil(16.0 * trial.mean_interval / trial.priced.runs.length) + 2
    fitting = int(_LARGEST_WINDOW / _FEWEST_REPLICATIONS / len(trial.priced.runs.item))
    return max(min(max(enough, trial.warm_up_turns()), fitting), FEWEST_TURNS)


class Experiment:
    """It starts warmed up. `measure` gives rough figures from one window; `sharpen` adds more."""

    def __init__(
        self,
        trial: Trial,
        spare_parts: float,
        seed: tuple[int, ...],
        stop: Stop,
        max_steps: float,
        *,
        to_sharpen: bool,
    ) -> None:
        self.trial = trial
        self._stop = stop = in_time_to_finish(trial, stop)
        plant, flows, runs = trial.model.plant, trial.model.flows, trial.priced.runs
        self._margin, factor = _EFFORTS[plant.effort]
        self._allowed = min(factor * (_STEPS + _STEPS_AN_ITEM * plant.item_count), max_steps)
        self._random, self._work = default_rng(seed), stop.work()
        warm_up, self._turns = trial.warm_up_turns(), _first_window(trial)
        # Every replication has to warm up, so where that is long there are fewer and longer ones.
        wanted = 256 if self._turns * trial.priced.runs.length < 100 * trial.mean_interval else 128
        affordable = min(
            _FEWEST_REPLICATIONS * max_steps / least_steps(trial),
            3.0 * _LARGEST_WINDOW / (self._turns * len(runs.item)),
            max(_ITEM_REPLICATIONS / plant.item_count, _FOR_SHARP_FIGURES * to_sharpen),
        )
        wanted = 0 if stop.is_due() else wanted
        self.replications = max(int(min(wanted, affordable)) // GROUPS, 4) * GROUPS
        self._machine = SimulatedMachine(trial, spare_parts, self.replications, self._random)

        lots = trial.good_lots().tolist()
        products = range(plant.first_product, plant.item_count)
        self.services = {item: Service(item, lots[item], flows.demand[item]) for item in products}
        self._costs = np.zeros((len(COMPONENTS), GROUPS))
        self._common_stock, self._elapsed, self._cycles, self._late, self._delay = np.zeros(
            (5, GROUPS)
        )
        self.skipped, self.turns = np.zeros(plant.item_count), 0
        self.steps = float(warm_up * len(runs.item) * self.replications)

        while warm_up > 0 and not stop.is_due():
            self._machine.work_through(min(warm_up, FEWEST_TURNS), self._work)
            warm_up -= FEWEST_TURNS
        self._first_state = self._state()

    def common_lows(self) -> Floats:
        """In place of `measure`: the common stock before its runs, less planned and spare."""
        return np.array(self._machine.work_through(self._turns, self._work).common_lows)

    def measure(self) -> Self:
        """Run the first window."""
        self._measure(set(self.services))
        return self

    def sharpen(self, stocks: Floats) -> None:
        """Go on until each product's service is known well enough, or the steps or time run out.

        A product is judged at its entry in `stocks`, or where that is NaN at its service level.
        """
        fitting = int(_LARGEST_WINDOW / self.replications / len(self.trial.priced.runs.item))
        least, settles = max(self._turns, FEWEST_TURNS), ~self.trial.without_room()
        while True:
            excess = {item: self._excess(item, stocks[item]) for item in self.services}
            unsure = {item for item, ratio in excess.items() if ratio > 1.0 and settles[item]}
            if self.turns <= least:  # too few shortages may have been seen to trust a margin
                unsure = set(excess) if self.varies() else set()
            affordable = (
                (self._allowed - self.steps) / _steps_a_turn(self.trial) / self.replications
            )
            if not unsure or affordable < FEWEST_TURNS or self._stop.is_due():
                return
            # A margin shrinks with the square root of the turns.
            needed = max(self.turns * (1.1 * max(excess.values()) ** 2 - 1.0), 2 * least)
            self._turns = ceil(max(min(needed, 3 * self.turns, fitting, affordable), FEWEST_TURNS))
            self._measure(unsure)

    @property
    def cut_short(self) -> bool:
        """Whether the time limit left any of it undone."""
        return self._stop.cut_short

    def varies(self) -> bool:
        """Whether the replications differ at all."""
        return bool(np.ptp(self._machine.free) or np.ptp(self._machine.position, axis=1).any())

    def _excess(self, item: int, stock: float) -> float:
        """The margin of a product's service over the one wanted, which is finer near 100%."""
        plant, service = self.trial.model.plant, self.services[item]
        if np.isnan(stock):
            stock = service.stock_for(plant.service_measure, plant.items.service_level[item])
        mean, margin = service.level(plant.service_measure, stock)
        wanted = self._margin * np.clip(70.0 * (1.0 - mean), 0.1, 1.0)
        may_be_missed = 1.0 - np.minimum(plant.items.service_level[item], mean)  # NaN: no level
        return float(margin / np.fmin(wanted, 0.25 * may_be_missed))

    def _measure(self, products: set[int]) -> None:
        """Run one window. Tally its costs, and the service of these products."""
        trial, plant = self.trial, self.trial.model.plant
        window = self._machine.work_through(self._turns, self._work)
        self.turns += window.turns
        for item in range(plant.item_count):
            lots, counts = window.take(item)
            self.skipped[item] += np.count_nonzero(lots.lot == 0.0) / self.replications
            self._tally(item, lots, counts if item in products else None, window)
        delays = np.array(window.delays).T
        self._cycles += delays.size / GROUPS
        self._late += _by_group(delays > ROUNDING * trial.priced.runs.length)
        self._delay += _by_group(delays)
        self._elapsed += _by_group(window.elapsed)
        self._common_stock += _by_group(window.common_stock)

    def _tally(self, item: int, lots: Lots, counts: Counts | None, window: Window) -> None:
        """Price an item's runs as `model.terms` does, with their own quantities and times."""
        model, runs = self.trial.model, self.trial.priced.runs
        items, flows = model.plant.items, model.flows
        per_defect = 1.0 / (flows.defective[item] or inf)
        reworked = lots.defective * (flows.reworked[item] * per_defect)
        scrapped = lots.defective * (flows.scrapped[item] * per_defect)
        good, making, repairing = lots.lot - scrapped, lots.production_time, lots.rework_time
        held = 0.5 * lots.lot * making * (model.plant.two_stage and flows.drawn[item] > 0.0)
        if items.continuous[item]:  # its good units are counted with the usable stock
            held += 0.5 * lots.defective * making
        else:
            held += 0.5 * (lots.lot * making + (lots.lot - lots.defective + good) * repairing)
        shipments, spans = np.ones(good.shape, np.intp), np.zeros(good.shape[1])
        if items.ships[item]:
            shipments = self._shipments(item, lots.lot)
            spans = np.tile(runs.cover[runs.item == item] * (1.0 - flows.load[item]), window.turns)
            held += 0.5 * good * spans * (1.0 - 1.0 / shipments)
        in_rework = items.effective("rework_holding_cost")[item]
        for name, price, amounts in (
            ("production", items.unit_cost[item], lots.lot),
            ("setup", 1.0, lots.setup_cost),
            ("rework", items.rework_cost[item], reworked),
            ("scrap", items.scrap_cost[item], scrapped),
            ("shipment", model.terms.shipment[item], shipments * (lots.lot > 0.0)),
            ("unit_delivery", items.unit_delivery_cost[item], good),
            ("holding", items.holding_cost[item], held),
            ("rework_holding", 0.5 * in_rework, reworked * repairing),
        ):
            if price:
                self._costs[_ROW[name]] += price * _by_group(amounts)
        self.steps += good.size
        if counts is not None:
            lead_time = float(np.fmax(items.lead_time[item], 0.0))
            if items.continuous[item]:
                arrivals = Arrivals.continuous(lots, good, lead_time)
            else:
                end = lots.start + making + repairing + lead_time
                arrivals = Arrivals.shipped(end, good, shipments, spans)
            runs_a_turn, demand = good.shape[1] // window.turns, self._machine.demand
            self.services[item].tally(
                arrivals, counts, window.opening[item], runs_a_turn, demand, self._random
            )
            self.steps += len(arrivals.times)
            self._work.count_arrays(80, len(arrivals.times))

    def _shipments(self, item: int, lots: Floats) -> Indices:
        """The planned number, or the fewest more that fit the trucks; one for a skipped run."""
        trucks = lots / self.trial.model.constraints.lot_per_shipment[item]
        counts = np.maximum(np.ceil(trucks - ROUNDING), self.trial.priced.policy.shipments[item])
        return np.where(lots > 0.0, counts, 1.0).astype(np.intp)

    def mean_stock(self, item: int, safety_stock: float) -> Measured:
        """The units that are ready for use: at the customer, or at the plant if nothing ships."""
        return Measured.ratio(*self._on_hand(item, safety_stock))

    def _on_hand(self, item: int, safety_stock: float) -> tuple[Floats, Floats]:
        if item in self.services:
            return self.services[item].on_hand(safety_stock)
        return self._common_stock, self._elapsed

    def costs(self, stocks: Floats) -> tuple[dict[str, float], Measured]:
        """The cost per period by component, and the part of it that a policy can change."""
        plant, costs = self.trial.model.plant, self._costs / self._elapsed.mean()
        items, prices = plant.items, safety_stock_prices(plant)
        at_customer = items.effective("customer_holding_cost")
        for item, stock in enumerate(stocks.tolist()):
            held, time = self._on_hand(item, stock)
            # Each group's stock, as if it had been held for that group's part of the whole time.
            units = held / time * self._elapsed / self._elapsed.mean()
            reserve = units * min(stock / (units.mean() or inf), 1.0)
            costs[_ROW["safety_stock"]] += prices[item] * reserve
            if items.ships[item]:
                costs[_ROW["customer_holding"]] += at_customer[item] * (units - reserve)
            else:
                costs[_ROW["holding"]] += items.holding_cost[item] * (units - reserve)
        by_policy = costs[[row for name, row in _ROW.items() if name not in UNAVOIDABLE]].sum(0)
        means = dict(zip(COMPONENTS, costs.mean(1).tolist(), strict=True))
        return means, Measured.ratio(by_policy, self._elapsed / self._elapsed.mean())

    def late_cycles(self) -> Measured:
        """The share of the cycles that start late."""
        return Measured.ratio(self._late, self._cycles)

    def mean_delay(self) -> Measured:
        """The periods by which those cycles start late."""
        return Measured.ratio(self._delay * (self._late.sum() > 0.0), self._late)

    def _state(self) -> Floats:
        """What is owed of each item, and last the delay. One column a replication."""
        return np.vstack([-self._machine.position, self._machine.delay()])

    def unsettled(self) -> tuple[list[int], bool]:
        """The items that fell further behind while they were measured, and whether cycles did."""
        growth, model = self._state() - self._first_state, self.trial.model
        chance = 4.0 * growth.std(1) / self.replications**0.5
        # Rounded lots move a position, and with it the times, even where nothing is random.
        rounding = np.maximum(model.constraints.multiple, model.constraints.min_order)
        small = 0.05 * np.append(self.trial.good_lots(), self.trial.mean_interval)
        small += np.append(rounding, rounding @ model.flows.time_per_unit)
        *items, delay = (growth.mean(1) > chance + small).tolist()
        return [item for item in self.services if items[item]], delay


def _by_group(values: Floats | Indices | Flags) -> Floats:
    """The sums of an array that has one row a replication."""
    by_row = values.sum(1) if values.ndim > 1 else values
    return np.asarray(by_row.reshape(-1, GROUPS).sum(0), float)
