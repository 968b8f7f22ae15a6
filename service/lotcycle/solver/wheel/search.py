"""The way into the wheel's searches: a proof for small systems, and annealing for the rest."""

from dataclasses import dataclass, replace
from math import ceil, gcd, inf

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.model import Model
from lotcycle.model.plant import Effort, Plant
from lotcycle.model.policy import Wheel, as_wheel
from lotcycle.progress import stage
from lotcycle.solver.found import Found, Outcome
from lotcycle.solver.lower_bound import relaxation
from lotcycle.solver.sequencing.order_cost import forbidden_changes
from lotcycle.solver.sequencing.tours import TourSearch
from lotcycle.solver.sequencing.ways_in import ways_in
from lotcycle.solver.wheel.annealing import Annealing, Chains
from lotcycle.solver.wheel.costs import WheelCosts
from lotcycle.solver.wheel.fitting import fitted
from lotcycle.solver.wheel.insertion import insertion_work
from lotcycle.solver.wheel.layout import Frame, Patterns, wheel_lengths
from lotcycle.solver.wheel.proof import Proof
from lotcycle.solver.wheel.relaxed import RelaxedWheel
from lotcycle.solver.wheel.scoring import FORBIDDEN, first_scores
from lotcycle.solver.wheel.starts import Estimates, Prospect, first_wheels, wheel_around_a_hub
from lotcycle.solver.wheel.timing import NO_WHEEL, Timed, timed
from lotcycle.solver.work import Stop, Work

#: The most work of the search for ten products in the best order.
_WORK_FOR_TEN: dict[Effort, float] = {"quick": 3e6, "normal": 7e6, "thorough": 7.5e7}
#: With less of the machine to spare, few wheels fit, and a late find can save several per cent.
_NEARLY_FULL = 0.03
#: The work of a proof is a multiple of this.
_PROOF_WORK: dict[Effort, float] = {"quick": 3e6, "normal": 1.5e7, "thorough": 7.5e7}
#: Enough to try every wheel of three products and a common part, in up to 24 cycles.
_WORK_FOR_THREE = 7.5e8
#: The work, for each item, of finding a first order where no start supplies one.
_TOUR_WORK = 50_000
#: The most frames that get first wheels.
_FRAMES = 12
#: The most promising of them are each annealed once first, with up to this share of the work.
_FOR_A_FIRST_LOOK = 0.35
#: Estimates compare the common part's k poorly. So for the first annealings, a frame counts as this
#: much dearer for each better one with the same k.
_FOR_VARIETY = 0.01
#: The most work, at any effort, of a first wheel where the order has a forbidden change.
_HUB_WORK = 2.5e6
#: A frame's first annealing takes this share of the work, and each further one twice its last.
_FIRST_SHARE, _FIRST_SHARE_WITH_FIXED_CHANGES = 0.05, 0.3
#: But an annealing has at least so many insertions for each item, if the work allows.
_FEWEST_INSERTIONS = 5
#: The search ends once this share of its work has gone by without a gain.
_PATIENCE = 0.5
#: A gain is a wheel that saves this share of the cost.
_GAIN = 1e-4
#: A longer wheel must save this share of the cost.
_WORTH_A_LONGER_WHEEL = 5e-5


def best_wheel(model: Model, starts: list[Wheel], stop: Stop) -> Found:
    """A wheel that improves on the starts. They need not keep the limits."""
    plant, costs, bound = model.plant, WheelCosts.of(model), relaxation(model)
    if bound.cost == inf or not wheel_lengths(plant) or not (relaxed := RelaxedWheel.of(costs)):
        return Found(Outcome.INFEASIBLE)
    search, proof = _WheelSearch(relaxed), Proof(relaxed, bound.cost)
    with stop.with_time_for_a_plan().until_due():
        for wheel in reversed(starts):
            search.add_start(wheel)
    if not search.known:
        stop = stop.with_time_for_a_plan()

    before, after = proof_work(plant)
    with stage(0.0, 0.1):
        proof.run(search.known, stop.for_share_of_time(0.5).work(before))
    best = proof.best
    if not proof.complete:
        search.keep(proof.best)
        with stage(0.1, 0.8 if after else 1.0), stop.until_due():
            estimates = Estimates(
                relaxed, bound, _first_order(model, starts, bound.time_price, stop)
            )
            search.run(estimates, stop.work(search_work(model)), proof.bound)
        with stage(0.8, 1.0):
            proof.run([search.best], stop.work(after))
        search.known.append(proof.best)
        best = proof.best if proof.complete else search.simplest()
    if best.wheel is None:
        return Found(Outcome.INFEASIBLE if proof.complete else Outcome.NOT_FOUND)
    return best._replace(gap=0.0 if proof.complete else best.cost - proof.bound).found()


def _first_order(model: Model, starts: list[Wheel], time_price: float, stop: Stop) -> Indices:
    """The given order, or one with cheap changeovers: the common cycle's, if there is one."""
    given = np.arange(model.plant.item_count)
    if not (model.plant.changeovers and model.plant.optimal_sequence):
        return given
    if stop.share < 1.0 and starts:  # too little work to better the order of a caller's start
        return starts[-1].sequence
    if starts and starts[0].cycles == 1:
        return starts[0].sequence
    work = stop.for_share_of_time(0.3).work(_TOUR_WORK * min(len(given), 200))
    with stage(0.0, 0.0):
        ways = ways_in(model).without_repeats()
        return TourSearch(model, ways, time_price).run([given], work).order


def _has_fixed_changes(plant: Plant) -> bool:
    """Whether changeovers come in a given order. Only long annealings do well there.

    The wheel must then keep unlike neighbours in different cycles, which no first wheel foresees.
    """
    return bool(plant.changeovers) and not plant.optimal_sequence


def _forbids_fixed_changes(plant: Plant) -> bool:
    """Whether some of those are forbidden. The estimates then say little about a frame.

    So many frames get a short annealing, and a small plant gets the work of a larger one.
    """
    rules = plant.changeovers
    return bool(rules and not plant.optimal_sequence and rules.forbidden.any())


def search_work(model: Model) -> float:
    """The most work of one seeded search. It grows ever more slowly with the products."""
    plant = model.plant
    tens = (plant.item_count - plant.first_product) / 10.0
    for_size = min(tens**1.5, tens**0.72, 3.5 * tens**0.4)
    for_order = 1.0 if plant.optimal_sequence else 0.6
    if _has_fixed_changes(plant) and plant.effort == "normal":
        for_order = 1.3
    if plant.max_utilization - model.flows.load.sum() < _NEARLY_FULL and plant.effort == "normal":
        for_order *= 2.2
    least = _WORK_FOR_TEN["quick"] if _forbids_fixed_changes(plant) else 0.0
    return float(max(_WORK_FOR_TEN[plant.effort] * for_order * for_size, least))


def proof_work(plant: Plant) -> tuple[float, float]:
    """The work of the proof before the search, and after it: most where it is likely to succeed."""
    products, work = plant.item_count - plant.first_product, _PROOF_WORK[plant.effort]
    if products <= 3 and plant.max_wheel_cycles <= 24 and plant.effort != "quick":
        return _WORK_FOR_THREE, 0.0
    if products <= 4:
        return 0.5 * work, 2.0 * work
    if products <= 6:
        return 0.15 * work, work
    return 0.0, 0.1 * work if products <= 12 else 0.0


def _first_work(frame: Frame, whole: Work) -> float:
    """The work of a frame's first annealing."""
    plant = frame.costs.model.plant
    is_long = _has_fixed_changes(plant) and not _forbids_fixed_changes(plant)
    share = _FIRST_SHARE_WITH_FIXED_CHANGES if is_long else _FIRST_SHARE
    insertions = plant.item_count * _FEWEST_INSERTIONS
    return max(share * whole.allowed, insertions * sum(insertion_work(frame)))


@dataclass(slots=True)
class _FrameSearch:
    """Where the search of one frame stands."""

    prospect: Prospect
    frame: Frame
    patterns: Patterns  #: its first wheels, the best first
    cycle_time: Floats  #: of each
    promise: float  #: the cost that its next annealing may reach
    annealings: int = 0


class _WheelSearch:
    """Anneals the most promising frame, again and again, until the gains dry up."""

    def __init__(self, relaxed: RelaxedWheel) -> None:
        self.relaxed, self.costs = relaxed, relaxed.costs
        self.known: list[Timed] = []  #: wheels that keep every limit
        self.broken: list[Wheel] = []  #: starts that do not, for the annealing to mend

    @property
    def best(self) -> Timed:
        """The cheapest wheel so far."""
        return min(self.known, key=lambda each: each.cost, default=NO_WHEEL)

    def simplest(self) -> Timed:
        """The shortest of the wheels that are about as cheap as the best."""
        enough = self.best.cost * (1.0 + _WORTH_A_LONGER_WHEEL)
        cheap = [each for each in self.known if each.cost <= enough]
        return min(cheap, key=lambda each: (each.cycles, each.cost), default=NO_WHEEL)

    def keep(self, found: Timed) -> None:
        """Keep a wheel. If all its k have a common factor, also try it with that divided out."""
        if (wheel := found.wheel) is None:
            return
        self.known.append(found)
        if (factor := gcd(*wheel.run_every.tolist())) > 1:
            every, first = wheel.run_every // factor, wheel.first_cycle // factor
            self.keep(timed(self.costs, replace(wheel, run_every=every, first_cycle=first)))

    def add_start(self, wheel: Wheel) -> None:
        """Take a caller's wheel in. Items whose k is not allowed are fitted in anew."""
        model, plant = self.costs.model, self.costs.model.plant
        if not plant.optimal_sequence:
            wheel = replace(wheel, sequence=np.arange(plant.item_count))
        barred = ~self.costs.may_run_every(wheel.run_every)
        if wheel.cycles > plant.max_wheel_cycles:
            misfits = [cycles % wheel.run_every > 0 for cycles in wheel_lengths(plant)]
            barred |= min(misfits, key=np.count_nonzero)
        if barred.any():
            wheel = as_wheel(fitted(model, wheel, barred))
        if (found := timed(self.costs, wheel)).wheel:
            self.keep(found)
        elif wheel.cycles <= plant.max_wheel_cycles:
            self.broken.append(wheel)

    def run(self, estimates: Estimates, work: Work, bound: float) -> None:
        """Search until the gains dry up, the work is done or the cost is at the bound."""
        if self.costs.forbids and forbidden_changes(self.costs.model, estimates.order):
            with stage(0.0, 0.0):
                self.keep(wheel_around_a_hub(estimates, Work(_HUB_WORK)))
        searches = self._frames(estimates, work)
        # In one stage without changeovers, no wheel costs much less than its frame's relaxed cost.
        is_plain = not (estimates.stretches or self.relaxed.first_product)
        lowest = min(each.prospect.cost for each in searches) if is_plain else 0.0
        reach = 1.03 if estimates.stretches else 1.002
        while self.best.cost > bound * (1.0 + 1e-10):
            if not work.is_promising(_PATIENCE if self.known else 1.0):
                return
            before = self.best.cost
            in_reach = [each for each in searches if each.prospect.cost < before * reach]
            search = min(in_reach or searches, key=lambda each: (each.promise, each.annealings))
            reached = self._anneal(estimates, search, work)
            has_gained = reached < before * (1.0 - _GAIN)
            if has_gained:
                work.note_gain()
            elif self.best.cost < lowest * (1.0 + _GAIN):
                return
            # A frame that fails to gain at its second try goes to the back of the line.
            search.promise = reached if has_gained or search.annealings == 1 else inf

    def _frames(self, estimates: Estimates, work: Work) -> list[_FrameSearch]:
        """The frames worth a search, in the order of their first annealings."""
        share = min(work.stop.share, 1.0) if work.stop else 1.0
        start = self.broken[0] if self.broken else self.best.wheel
        start = start if start and start.cycles > 1 else None
        prospects = estimates.prospects(ceil(_FRAMES * share), start)
        searches = [self._frame(estimates, each, work.part(0.0)) for each in prospects]
        own = next((each for each in searches if start and each.frame.holds(start)), None)

        def rank(one: _FrameSearch) -> float:
            alike = [each for each in searches if each.frame.common_every == one.frame.common_every]
            ahead = sum(each.promise < one.promise for each in alike)
            return one.promise * (1.0 + _FOR_VARIETY * ahead)

        searches = sorted(searches, key=lambda each: (each is not own, rank(each)))
        left = _FOR_A_FIRST_LOOK * share * work.allowed
        for search in searches:
            if left > 0.0:
                search.promise = 0.0
                left -= _first_work(search.frame, work)
        return searches

    def _frame(self, estimates: Estimates, prospect: Prospect, work: Work) -> _FrameSearch:
        """Build a frame's first wheels. `work` is for a search of its stretches."""
        frame = Frame(self.costs, prospect.cycles, prospect.common_every)
        patterns, cycle_time = first_wheels(estimates, frame, prospect.regions, work)
        scores, price = first_scores(self.relaxed, frame, patterns, cycle_time, work.random)
        row = scores.allowed_cost.argmin()
        if scores.allowed_cost[row] <= 1.01 * self.best.cost:
            self.keep(timed(self.costs, frame.wheel(patterns.order[row], patterns.rota[row])))
        # Annealing tends to halve what a first wheel loses by timing.
        cost = scores.cost - 0.5 * scores.timing + price * scores.excess
        # Counting forbidden changes favours short wheels and short cycles, though annealing may get
        # round them. So the wheels that are best with them and without them take turns.
        without = cost - price * (FORBIDDEN * frame.cycles) * frame.layout(patterns).forbidden
        in_turn = np.argsort([cost, without], kind="stable").T.ravel().tolist()
        rows, promise = [*dict.fromkeys(in_turn)], 0.5 * (float(without.min()) + prospect.cost)
        patterns = Patterns(patterns.order[rows], patterns.rota[rows])
        return _FrameSearch(prospect, frame, patterns, scores.cycle_time[rows], promise)

    def _anneal(self, estimates: Estimates, search: _FrameSearch, whole: Work) -> float:
        """Anneal a frame once more. Returns the least cost that this reached."""
        frame, stretches = search.frame, estimates.stretches
        allowed = min(_first_work(frame, whole) * 2**search.annealings, whole.allowed)
        if stretches and stretches.as_items and search.annealings < 2:
            allowed /= 2.0
            anew = self._frame(estimates, search.prospect, whole.part(allowed))
            search.patterns, search.cycle_time = anew.patterns, anew.cycle_time
        work, reached = whole.part(allowed), inf
        chains = Chains.of(frame, work.allowed)
        annealing = Annealing(
            self.relaxed, frame, *self._chains(search, chains.number), work.random
        )
        for found in annealing.wheels(chains, work):
            self.keep(found)
            reached = found.cost
        search.annealings += 1
        return reached

    def _chains(self, search: _FrameSearch, count: int) -> tuple[Patterns, Floats]:
        """Where the chains start: some from the best wheels that the frame holds, the rest anew."""
        frame, by_cost = search.frame, sorted(self.known, key=lambda each: each.cost)
        held = [each.wheel for each in by_cost if each.wheel and frame.holds(each.wheel)]
        # At first a frame's own wheels come before cheaper ones that a shorter frame has found.
        own = [wheel for wheel in held if wheel.cycles == frame.cycles and search.annealings < 2]
        mending = [wheel for wheel in self.broken if frame.holds(wheel) and not search.annealings]
        is_own = search.annealings or mending or (own and own[0] is self.best.wheel)
        wanted = (count + 1) // 2 if is_own else count // 4
        wheels = ((mending[:1] + own[:1] + held[:2]) * count)[:wanted]
        fresh, choices = count - len(wheels), min(max(count, 8), len(search.cycle_time))
        rows = (np.arange(fresh) + search.annealings * (fresh + 1)) % choices  # others each time
        order = np.array([*(wheel.sequence for wheel in wheels), *search.patterns.order[rows]])
        rota = np.array([*map(frame.rotas, wheels), *search.patterns.rota[rows]])
        cycle_time = np.array([*(wheel.cycle_time for wheel in wheels), *search.cycle_time[rows]])
        return Patterns(order, rota), cycle_time
