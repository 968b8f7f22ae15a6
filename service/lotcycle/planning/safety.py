"""A case's plan together with its safety stocks: sized for it, and the plan chosen with them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import inf
from sys import float_info
from typing import Any, NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, step_up
from lotcycle.model.model import Model
from lotcycle.model.policy import AnyPolicy, VaryingLots, as_wheel
from lotcycle.model.pricing import PricedPolicy, price
from lotcycle.model.runs import as_varying_lots
from lotcycle.model.terms import safety_stock_prices, steady_safety_stocks
from lotcycle.planning.case import Case, Revision
from lotcycle.planning.previous import chosen
from lotcycle.planning.solving import solve_case
from lotcycle.planning.trials import can_run, never_catches_up, too_old, trial_of
from lotcycle.progress import stage
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.simulation.experiment import in_time_to_finish
from lotcycle.simulation.sizing import StockSizing
from lotcycle.simulation.trial import Trial, order_up_to
from lotcycle.solver.found import Outcome
from lotcycle.solver.solve import PlanKind, Solution, keeps_pattern, solve

#: A plan replaces another only if it saves this share; less may be a short simulation's error.
_REAL_GAIN = 0.003
#: The room to try between a mean lot and its maximum, in deviations of what one lot must cover.
_ROOMS = (0.25, 0.6, 1.2)
_LEAST_ROOM = 0.1
#: Where more than this share of the cycles start late, cycles longer by these factors are tried.
_OFTEN_LATE, _LONGER = 0.25, (1.1, 1.1, 1.15, 1.25)
#: They stop once one is so much dearer. Less may be a bump, or the error of a short simulation.
_NO_BETTER = 0.015
#: A plan with no idle time never makes up a delay, so its dates drift. It must save this to win.
_FULL, _DRIFT = 0.999, 0.02
#: The share of a fresh search's work that goes into solving again from the last plan.
_SEARCH_SHARE = 0.25
#: Against shelf life a safety stock counts for this much more, as the next plan's will differ.
_STOCK_ALLOWANCE = 1.03
#: The cost of a plan that has room, but that the time limit left no time to simulate. A simulation
#: that was cut short has not warmed up, so it would make its plan look too cheap.
_UNTRIED = float_info.max


@dataclass(slots=True)
class Protected:
    """A plan and its safety stocks. In `case` these are fixed amounts, and `priced` costs them."""

    case: Case
    solution: Solution
    sizing: StockSizing | None = None  #: the simulation behind the amounts, if they took one
    #: Why no stock keeps the promise. The optimum is then no plan; a given policy has no stock.
    reasons: list[Note] = field(default_factory=list)

    @property
    def priced(self) -> PricedPolicy | None:
        """The plan, if there is one."""
        return self.solution.priced

    @property
    def safety_stock(self) -> Floats:
        """Per item, in units: as given, as sized, or the defects of the mean lot."""
        model, good_lots = self.case.model, np.zeros(len(self.case.names))
        if priced := self.priced:
            good_lots = model.flows.demand * priced.runs.length / np.maximum(priced.run_counts, 1)
        return steady_safety_stocks(model.plant, model.flows, good_lots)

    @property
    def order_up_to(self) -> Floats:
        """Per run of the plan, the position that its lot is set to reach."""
        if self.priced is None:
            return np.zeros(0)
        return order_up_to(self.case.model, self.priced) + self.safety_stock[self.priced.runs.item]


def protected(case: Case, policy: AnyPolicy | None = None) -> Protected:
    """The optimum, or a given policy, with its safety stocks. Only service levels are simulated."""
    plan = _optimum(case) if policy is None else _sized(case, policy)
    for remedy in (remedy for reason in plan.reasons for remedy in reason.remedies):
        if case.stop.is_due():
            break
        plant = case.model.plant
        pointers = [case.pointer(item, "max_lot_size") for item in range(plant.item_count)]
        raised = np.where(
            np.array(pointers) == remedy.field, remedy.value, plant.items.max_lot_size
        )
        model = Model.of(replace(plant, items=plant.items._replace(max_lot_size=raised)))
        mended = replace(case, model=model, solution=None, revision=None)
        after = _optimum(mended) if policy is None else _sized(mended, policy)
        if after.priced and not (after.reasons or after.priced.violations):
            remedy.total = after.priced.total
    return plan


def _optimum(case: Case) -> Protected:
    if not case.model.plant.is_sized().any():
        return Protected(case, solve_case(case))

    whole = case.stop
    case.stop = whole.for_share_of_time(0.5)
    with stage(0.0, 0.6):
        steady = solve_case(case)
    case.stop = whole
    if steady.priced is None:
        return Protected(case, steady)
    with stage(0.6, 1.0):
        plan = _revised(case, case.revision) if case.revision else _Chooser(case).made_from(steady)
    if plan.priced:
        # Safety stock only adds to a steady plan's cost, so the steady bound holds. None is proven.
        above = plan.priced.total - (steady.priced.total - steady.gap)
        plan.solution.gap = max(above, 1e-9 * abs(plan.priced.total))
        plan.case.solution = plan.solution
    return plan


def _sized(case: Case, policy: AnyPolicy) -> Protected:
    """The amounts depend on the case and the policy alone, so every route gives the same."""
    priced = price(case.model, policy)
    unsized = Protected(case, Solution(Outcome.SOLVED, priced))
    if not (case.model.plant.is_sized().any() and can_run(case, priced)):
        return unsized
    trial = trial_of(case, priced)
    promised = _promised(case)
    if behind := (trial.without_room() & promised).nonzero()[0].tolist():
        return replace(unsized, reasons=[never_catches_up(case, trial, behind)])
    sizing = StockSizing.sharp(trial, case.stop, case.limits.max_simulation_steps)
    if behind := [item for item in sizing.experiment.unsettled()[0] if promised[item]]:
        return replace(unsized, reasons=[never_catches_up(case, trial, behind)])
    model = _with_stocks(case.model, sizing.stocks())
    stocked = replace(case, model=model, solution=None, is_sized=True)
    return Protected(stocked, Solution(Outcome.SOLVED, price(model, policy)), sizing)


def _promised(case: Case) -> Flags:
    """The items that must be able to catch up: those with a service level, and the common part."""
    plant = case.model.plant
    return (plant.items.service_level > 0.0) | (np.arange(plant.item_count) < plant.first_product)


def _with_stocks(model: Model, stocks: Floats) -> Model:
    plant = model.plant
    fixed = np.where(plant.is_sized(), stocks, plant.items.safety_stock)
    return Model.of(replace(plant, items=plant.items._replace(safety_stock=fixed)))


def _revised(case: Case, revision: Revision) -> Protected:
    """The previous plan's pattern stays unless a new plan saves enough, safety stock counted."""
    if revision.kept.priced is None:
        return _Chooser(case).made_from(revision.new)
    # Each gets half of the time: a plan whose simulation alone was hurried would look too cheap.
    first_half = replace(case, stop=case.stop.for_share_of_time(0.5 if revision.new.priced else 1))
    kept = _Chooser(first_half, keeps_runs=True).made_from(revision.kept)
    kept.case.stop = case.stop
    new = _Chooser(case).made_from(revision.new) if revision.new.priced else kept
    both = Revision(kept.solution, new.solution)
    plan = kept if kept.priced and chosen(case, both).priced is kept.priced else new
    plan.case.revision = both
    return plan


class _Tried(NamedTuple):
    """What a short simulation says of a policy."""

    policy: AnyPolicy
    cost: float  #: of setups, shipments and the stock really held; infinite without room
    stocks: Floats
    slope: Floats  #: per item, how its safety stock's cost grows with its interval
    late_cycles: float

    @classmethod
    def at(cls, policy: AnyPolicy, cost: float, items: int) -> "_Tried":
        """A policy that was not simulated."""
        return cls(policy, cost, np.zeros(items), np.zeros(items), 0.0)


class _Chooser:
    """Plans are proposed by solving a changed steady plant, and judged by short simulations."""

    def __init__(self, case: Case, keeps_runs: bool = False) -> None:
        self._case, self._stop = case, case.stop.for_share_of_time(0.5)
        self._keeps_runs = keeps_runs or not case.stop.share
        self._plant = case.model.plant  #: with the changes that have paid so far
        self._tried: dict[bytes, _Tried] = {}
        self._spare_parts: float | None = None

    def made_from(self, steady: Solution) -> Protected:
        """The cheapest plan found under chance, starting from the steady optimum."""
        assert steady.priced is not None
        self._best = steadiest = self._try(steady.priced.policy)
        simpler: dict[PlanKind, _Tried] = {}
        for kind, each in steady.simpler.items():
            if each.priced and not self._stop.is_due():
                simpler[kind] = self._try_other(self._of_the_kind_asked(each.priced.policy))
                self._consider(simpler[kind].policy)
        self._leave_room()
        if self._best.cost < inf:
            first = self._best
            self._count_the_stock()
            self._lengthen(self._best)
            if steadiest is not first and isinstance(steadiest.policy, VaryingLots):
                self._lengthen(steadiest)  # it may have lost to a wheel for want of idle time
        plan = self._within_shelf_life()
        if plan.reasons:
            return Protected(self._case, Solution(Outcome.NOT_FOUND), reasons=plan.reasons)
        plan.solution.simpler = {k: each for k, each in steady.simpler.items() if not each.priced}
        for kind, tried in simpler.items():
            priced = price(_with_stocks(self._case.model, tried.stocks), tried.policy)
            if tried.policy is self._best.policy:
                plan.solution.simpler[kind] = Solution(Outcome.SOLVED, plan.priced)
            elif tried.cost < _UNTRIED and not priced.violations:
                plan.solution.simpler[kind] = Solution(Outcome.SOLVED, priced)
        return plan

    def _of_the_kind_asked(self, policy: AnyPolicy) -> AnyPolicy:
        if self._plant.frequency == "varying" or isinstance(policy, VaryingLots):
            return as_varying_lots(self._case.model, policy)
        return as_wheel(policy) if self._plant.frequency == "per_product" else policy

    def _trial(self, policy: AnyPolicy) -> Trial:
        return trial_of(self._case, price(self._case.model, policy))

    def _try(self, policy: AnyPolicy) -> _Tried:
        trial = self._trial(policy)
        runs = trial.priced.runs
        figures = np.concatenate([runs.item, runs.start, runs.lot, policy.shipments])
        if (key := figures.astype("f4").tobytes()) not in self._tried:
            has_room = not (trial.without_room() & _promised(self._case)).any()
            self._tried[key] = _Tried.at(
                policy, _UNTRIED if has_room else inf, len(self._case.names)
            )
            if has_room and not in_time_to_finish(trial, self._stop).is_due():
                with self._stop.until_due():
                    self._tried[key] = self._simulated(policy, trial) or self._tried[key]
        return self._tried[key]

    def _simulated(self, policy: AnyPolicy, trial: Trial) -> _Tried | None:
        """None if the time limit cut the simulation short."""
        case = self._case
        # The common part's stock is sought once, and then kept in step with its deviation.
        scale = float(np.sqrt(trial.quantity_variance()[0] * trial.intervals()[0])) or 1.0
        parts = None if self._spare_parts is None else self._spare_parts * scale
        sizing = StockSizing.rough(trial, self._stop, case.limits.max_simulation_steps, parts)
        if sizing.experiment.cut_short:
            return None
        self._spare_parts = sizing.spare_parts / scale
        slope = safety_stock_prices(case.model.plant) * sizing.growth()
        late = sizing.experiment.late_cycles().mean
        drifts = late > _OFTEN_LATE and trial.priced.cycle_loads.mean() > _FULL
        return _Tried(policy, sizing.cost() * (1.0 + _DRIFT * drifts), sizing.stocks(), slope, late)

    def _try_other(self, policy: AnyPolicy) -> _Tried:
        """A proposal that cannot be simulated is passed over: the request is not at fault."""
        try:
            return self._try(policy)
        except InputError:
            return _Tried.at(policy, inf, len(self._case.names))

    def _consider(self, policy: AnyPolicy | None) -> bool:
        """Take a policy if it keeps the limits and is cheaper."""
        if policy is None or price(self._case.model, policy).violations:
            return False
        tried = self._try_other(policy)
        if is_cheaper := tried.cost < self._best.cost * (1.0 - _REAL_GAIN):
            self._best = tried
        return is_cheaper

    def _solved(self, search: bool, items: dict[str, Floats], **changes: Any) -> AnyPolicy | None:
        """The steady optimum of the plant with some changes, from the best plan so far."""
        plant = replace(self._plant, items=self._plant.items._replace(**items), **changes)
        share = _SEARCH_SHARE if search and not self._keeps_runs else 0.0
        if not (keeps_pattern(plant) or self._keeps_runs):
            share = 1.0
        priced = solve(Model.of(plant), self._stop.part(share=share), self._best.policy).priced
        if priced is None or priced.policy.shipments.max() > self._case.limits.max_shipment_count:
            return None
        return priced.policy

    def _keep(self, items: dict[str, Floats], **changes: Any) -> None:
        self._plant = replace(self._plant, items=self._plant.items._replace(**items), **changes)

    def _leave_room(self) -> None:
        """Shorten the intervals of items whose lots are near their maximum."""
        given = self._case.model.plant.items.max_run_interval
        rooms: Sequence[float] = (*_ROOMS, _LEAST_ROOM)
        for room in rooms:
            if self._best.cost < inf and (room == _LEAST_ROOM or self._stop.is_due()):
                return
            trial = self._trial(self._best.policy)
            longest = np.where(_promised(self._case), trial.longest_intervals(room), inf)
            limit = {"max_run_interval": np.fmin(given, np.where(longest < inf, longest, np.nan))}
            if (trial.intervals() <= longest).all() or self._consider(self._solved(True, limit)):
                self._keep(limit)
            elif self._best.cost < inf:
                return

    def _count_the_stock(self) -> None:
        """Add the safety stock's slope to each item's holding cost, and solve again."""
        for _ in range(2):
            slope = self._best.slope
            if self._stop.is_due() or not slope.any():
                return
            if not any(
                self._consider(self._solved(search, {}, reserve_slope=slope))
                for search in (True, False)
            ):
                return
            self._keep({}, reserve_slope=slope)

    def _lengthen(self, tried: _Tried) -> None:
        """On a full machine, a longer cycle has fewer setups, and so time to make up delays."""
        for factor in _LONGER:
            if tried.late_cycles < _OFTEN_LATE or self._stop.is_due():
                return
            policy = tried.policy
            length = float(step_up(factor * policy.cycle_time, self._plant.cycle_time_step))
            longer: AnyPolicy | None
            if isinstance(policy, VaryingLots):  # solving would put the idle time in few places
                by = length / policy.cycle_time
                longer = replace(
                    policy, cycle_time=length, start=by * policy.start, lot=by * policy.lot
                )
            else:
                longer = self._solved(False, {}, min_cycle_time=length)
            if longer is None or price(self._case.model, longer).violations:
                return
            self._consider(longer)
            if (tried := self._try_other(longer)).cost > self._best.cost * (1.0 + _NO_BETTER):
                return

    def _within_shelf_life(self) -> Protected:
        """The best plan with sharp amounts; shortened, if behind them its units would grow old."""
        case, policy = self._case, self._best.policy
        given, waits = case.model.plant.items.min_remaining_life, np.zeros(len(case.names))
        for attempt in range(1, 6):
            plan = _sized(case, policy)
            if plan.sizing is None or plan.priced is None or not plan.priced.violations:
                return plan
            waits = np.maximum(waits, _STOCK_ALLOWANCE**attempt * plan.sizing.waits_that_fit())
            shorter = self._solved(True, {"min_remaining_life": np.fmax(given, 0.0) + waits})
            if shorter is None:
                break
            policy = shorter
        assert plan.priced is not None
        return replace(plan, reasons=[too_old(plan.case, plan.priced)])
