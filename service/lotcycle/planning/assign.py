"""Which machine makes what: the cheapest assignment, each machine's plan, and what would move."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from math import fsum, inf
from time import monotonic, time
from typing import Any, NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.planning.batch import result_of
from lotcycle.planning.case import Case
from lotcycle.planning.lines import Lines
from lotcycle.planning.optimize import optimize, plan_of, protected_plan
from lotcycle.planning.safety import protected
from lotcycle.planning.wording import duration, figure, listing, money, note, per_period, percent
from lotcycle.planning.workers import solved_in_order
from lotcycle.progress import stage
from lotcycle.schemas.advice import Note
from lotcycle.schemas.batch import BatchResult
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.lines import (
    Assignment,
    FullGroup,
    GivenShare,
    LineLoad,
    Reassignment,
    Share,
    Transfer,
)
from lotcycle.schemas.plan import Plan
from lotcycle.schemas.policy import OptimizeRequest
from lotcycle.schemas.system import System, Units
from lotcycle.schemas.times import PERIOD_DAYS
from lotcycle.solver.found import Outcome
from lotcycle.solver.lines.bounds import Overload, overload
from lotcycle.solver.lines.search import Verdict, best_assignment
from lotcycle.solver.work import Stop

_HOURS = {"day": 24.0, "hour": 1.0, "minute": 1 / 60, "second": 1 / 3600}
#: The best order of so few products is found about as quickly as a given one is priced.
_FEW_PRODUCTS = 8
#: The share of the time left that one batch of solves may take, since others may have to follow.
_TIME_FOR_A_BATCH = 0.5


def assign(
    systems: Sequence[System],
    today: Sequence[GivenShare] | None,
    limits: Limits,
    executor: Executor | None = None,
) -> Assignment:
    """Give each product to a machine, and plan each machine as it would be planned alone."""
    seconds = min((each.options.time_limit_seconds or inf for each in systems), default=inf)
    stop = Stop(limits.max_search_work, deadline=monotonic() + seconds)
    lines = Lines.of(systems, limits)
    before = lines.shares_of(today) if today else None
    plans, count = _Plans(lines, limits, stop, executor), len(lines.names)
    if reasons := _made_nowhere(lines, limits):
        return _infeasible(lines, np.zeros((len(systems), count)), reasons)
    hours = np.array([_hours(system.units) for system in lines.systems])
    if proof := overload(lines.machines, count, hours):
        groups = list(_full_groups(lines, proof, hours))
        return _infeasible(lines, proof.shares, [_too_full(lines, g) for g in groups], groups)

    with stage(0.0, 0.9):
        slow = [*map(_is_slow, lines.systems)]
        shares, total, bound = best_assignment(
            lines.machines, count, plans.judge, slow, stop, before
        )
    with stage(0.9, 1.0):
        if total == inf:
            return _infeasible(lines, shares, plans.why_none(shares))
        compared = None if before is None else _against_today(plans, before, shares, total)
        rows, shared_out, results = plans.of(shares)
    by_id = {result.id: result.plan for result in results}
    return Assignment(
        status="optimal" if bound == total else "feasible",
        units=lines.units,
        total=total,
        lower_bound=bound,
        assignment=rows,
        loads=[_load(lines, at, row, by_id.get(lines.ids[at])) for at, row in enumerate(shares)],
        today=compared,
        too_full=[],
        reasons=[],
        warnings=[*lines.warnings, *_warnings(plans, shares, today or (), stop)],
        systems=shared_out,
        results=results,
    )


class _Attempt(NamedTuple):
    """One machine, solved for some shares."""

    verdict: Verdict
    plan: Plan | None = None  #: kept if it took a search
    error: InputError | None = None
    cut_short: bool = False  #: by the time limit


def _is_slow(system: OptimizeRequest) -> bool:
    """Whether its plan takes a search or a simulation."""
    options, products = system.options, system.products
    if options.sequence == "optimal" and system.changeovers and len(products) > _FEW_PRODUCTS:
        return True
    levels = {options.service_level, *(product.service_level for product in products)}
    return levels != {None} or options.frequency != "common" or system.previous_plan is not None


def _until(system: OptimizeRequest, end: float) -> OptimizeRequest:
    """With a time limit that ends then. `end` is on the wall clock, which workers share."""
    if end == inf:
        return system
    limit = {"time_limit_seconds": max(round(end - time(), 3), 0.001)}
    return system.model_copy(update={"options": system.options.model_copy(update=limit)})


def _tried(task: tuple[OptimizeRequest, float], limits: Limits) -> _Attempt:
    """Solve a machine by a time, but leave out why it has no plan, which can take long to tell."""
    system = _until(*task)
    try:
        case = Case.of(system, limits)
        found = protected(case)
        solution = found.solution
        if solution.priced is None:
            bound = inf if solution.outcome == Outcome.INFEASIBLE else -inf
            return _Attempt(Verdict(inf, bound), cut_short=case.stop.cut_short)
        if not _is_slow(system):
            return _Attempt(Verdict(solution.priced.total, solution.priced.total - solution.gap))
        has_stock = case.model.plant.sets_safety_stock()
        plan = protected_plan(case, found) if has_stock else plan_of(case, solution)
    except InputError as error:
        return _Attempt(Verdict(inf, -inf), error=error.with_traceback(None))
    bound = -inf if plan.lower_bound is None else plan.lower_bound
    total = plan.cost.total if plan.cost and plan.status != "infeasible" else inf
    return _Attempt(Verdict(total, bound), plan, cut_short=case.stop.cut_short)


class _Plans:
    """Solves machines for the search, and keeps what need not be solved again."""

    def __init__(self, lines: Lines, limits: Limits, stop: Stop, executor: Executor | None) -> None:
        self.lines, self._limits, self._stop, self._executor = lines, limits, stop, executor
        self.trials: dict[tuple[int, bytes], _Attempt] = {}

    def judge(self, asked: list[tuple[int, Floats]]) -> list[Verdict]:
        """The search's `Judge`. Handing a quick solve to a worker takes longer than doing it."""
        new = {(at, row.tobytes()): row for at, row in asked}
        systems = {k: self.lines.system_for(k[0], new[k]) for k in new if k not in self.trials}
        slow = {key: system for key, system in systems.items() if _is_slow(system)}
        timed = dict(zip(slow, self._with_ends(list(slow.values())), strict=True))
        quick = {key: (system, inf) for key, system in systems.items() if key not in slow}
        for part, executor in ((timed, self._executor), (quick, None)):
            trials = solved_in_order(_tried, part.values(), len(part), self._limits, executor)
            self.trials.update(zip(part, trials, strict=True))
        self._stop.cut_short |= any(self.trials[key].cut_short for key in systems)
        return [self.trials[at, row.tobytes()].verdict for at, row in asked]

    def _with_ends(self, systems: list[OptimizeRequest]) -> list[tuple[OptimizeRequest, float]]:
        """When each must be done. They share the time by size, and pass on what they leave."""
        seconds = _TIME_FOR_A_BATCH * (self._stop.deadline - monotonic())
        sizes = np.cumsum([len(system.products) for system in systems]).tolist()
        ends = [time() + seconds * size / sizes[-1] for size in sizes]
        return list(zip(systems, ends, strict=True))

    def of(self, shares: Floats) -> tuple[list[Share], list[OptimizeRequest], list[BatchResult]]:
        """The rows of an assignment that has been judged, its systems, and their results."""
        lines, ids = self.lines, self.lines.ids
        working = [at for at, row in enumerate(shares) if row.any()]
        rows = []
        for name in lines.places:
            if name in lines.columns:
                own = enumerate(shares[:, lines.columns[name]].tolist())
                rows += [Share(item=name, system=ids[at], share=part) for at, part in own if part]
            elif lines.homes[name] in working:
                rows.append(Share(item=name, system=ids[lines.homes[name]], share=1.0))
        systems, results = [lines.system_for(at, shares[at]) for at in working], []
        for at, system in zip(working, systems, strict=True):
            kept = self.trials[at, shares[at].tobytes()].plan
            result = BatchResult(id=ids[at], plan=kept, error=None)
            results.append(result if kept else result_of(system, self._limits))
        return rows, systems, results

    def why_none(self, shares: Floats) -> list[Note]:
        """The reasons of the machines that have no plan in the nearest assignment."""
        lines, stop, reasons = self.lines, self._stop, list[Note]()
        for at, row in enumerate(shares):
            trial = self.trials.get((at, row.tobytes()))
            if trial and trial.error:
                raise self.located(at, row, trial.error)
            if trial and trial.verdict.total == inf:
                [task] = self._with_ends([lines.system_for(at, row)])
                plan = trial.plan or optimize(_until(*task), self._limits)
                reasons += [lines.about(at, each, row) for each in plan.reasons]
        advice = "Raise time_limit_seconds" if stop.cut_short else "Mend what the other reasons say"
        message = (
            "No assignment was found in which every machine has a plan. That is no proof that none "
            f"exists. {advice}, or list the products of those machines on others too. The other "
            "reasons are about the assignment that came nearest."
        )
        if all(len(lines.places[name]) == 1 for name in lines.names):
            return reasons
        return [note("no_plan_found", message, ["/systems"]), *reasons]

    def located(self, at: int, shares: Floats, error: InputError) -> InputError:
        """An error about a machine with some shares, as one about the request."""
        errors = [
            each.model_copy(update={"field": self.lines.pointer(at, each.field, shares)})
            for each in error.errors
        ]
        return InputError.of(errors, code=error.code)


def _hours(units: Units) -> float:
    """The hours that a machine works in a period. Without machine_time, it never stops."""
    if units.machine_time and units.machine_time_per_period:
        return units.machine_time_per_period * _HOURS[units.machine_time]
    return PERIOD_DAYS[units.period] * 24.0


def _load(lines: Lines, at: int, shares: Floats, plan: Plan | None) -> LineLoad:
    machine, no_plan = lines.machines[at], None if shares.any() else 0.0
    load = fsum(shares[machine.products] * machine.load)
    return LineLoad(
        system=lines.ids[at],
        products=int(np.count_nonzero(shares)),
        utilization=plan.capacity.utilization if plan else load,
        utilization_with_setups=plan.capacity.utilization_with_setups if plan else no_plan,
        max_utilization=machine.capacity,
        total=plan.cost.total if plan and plan.cost else no_plan,
    )


def _infeasible(
    lines: Lines, shares: Floats, reasons: list[Note], groups: Sequence[FullGroup] = ()
) -> Assignment:
    empty: dict[str, Any] = {"assignment": [], "systems": [], "results": []}
    return Assignment(
        status="infeasible",
        units=lines.units,
        total=None,
        lower_bound=None,
        loads=[_load(lines, at, row, None) for at, row in enumerate(shares)],
        too_full=list(groups),
        reasons=reasons,
        warnings=lines.warnings,
        **empty,
    )


def _made_nowhere(lines: Lines, limits: Limits) -> list[Note]:
    """The reasons, if some product's own limits clash on every machine that lists it."""
    able = np.asarray(lines.able().any(axis=0))
    names = [name for name, can in zip(lines.names, able, strict=True) if not can]
    if not names:
        return []
    message = (
        f"No machine can make {listing(names, len(names), 10)}. On each that lists it, its own "
        "limits on lots, shipments and intervals clash, or every change to it is forbidden."
    )
    at, alone = next(iter(lines.places[names[0]])), 1.0 * (np.arange(len(able)) == able.argmin())
    own = optimize(lines.system_for(at, alone), limits).reasons
    first = note("no_machine", message, lines.pointers(names, "name"))
    return [first, *(lines.about(at, each, alone) for each in own)]


def _full_groups(lines: Lines, proof: Overload, hours: Floats) -> Iterator[FullGroup]:
    """The machines that are too full, in groups that the products link."""
    able, left = lines.able(), proof.too_full.copy()
    able = able & ~able[~left].any(axis=0)
    while left.any():
        group = np.arange(len(left)) == left.argmax()
        for _ in range(len(left)):
            group |= able[:, able[group].any(axis=0)].any(axis=1)
        left &= ~group
        if (missing := fsum((proof.missing * hours)[group])) > 1e-9 * hours[group].sum():
            yield FullGroup(
                systems=[lines.ids[at] for at in group.nonzero()[0]],
                items=[lines.names[column] for column in able[group].any(axis=0).nonzero()[0]],
                missing_hours=missing,
            )


def _too_full(lines: Lines, group: FullGroup) -> Note:
    places = [lines.ids.index(name) for name in group.systems]
    missing, units = duration(group.missing_hours, "hour"), lines.systems[places[0]].units
    if {lines.systems[at].units.machine_time for at in places} == {"day"}:
        missing += f" ({figure(group.missing_hours / 24)} machine days)"
    one = len(places) == 1
    message = (
        f"{listing(group.systems, len(places), 20)} {'is' if one else 'are'} too full. No other "
        f"machine can make {listing(group.items, len(group.items), 10)}, and "
        f"{'' if one else 'however they are split, '}at least {missing} {per_period(units)} are "
        "missing within max_utilization. Add more than that to the working time, as setups need "
        "room too, or let another machine make some of these products."
    )
    fields = ("units/machine_time_per_period", "constraints/max_utilization")
    return note("overloaded", message, (f"/systems/{at}/{f}" for at in places for f in fields))


def _against_today(plans: _Plans, before: Floats, shares: Floats, total: float) -> Reassignment:
    """A product that today's assignment leaves out counts as being where it is to be."""
    lines, ids = plans.lines, plans.lines.ids
    before = np.where(before.any(axis=0), before, shares)
    working = [(at, row) for at, row in enumerate(before) if row.any()]
    totals = [verdict.total for verdict in plans.judge(working)]
    moves = []
    for name, change in zip(lines.names, (shares - before).T, strict=True):
        while change.max() > 1e-9 and change.min() < -1e-9:
            giver, taker, part = change.argmin(), change.argmax(), min(-change.min(), change.max())
            change[[giver, taker]] += [part, -part]
            ends = {"from": ids[giver], "to": ids[taker]}
            moves.append(Transfer.model_validate({"item": name, "share": round(part, 9), **ends}))

    count = len({move.item for move in moves})
    moving = f"Moving {count:,} product{'s' * (count != 1)}"
    if failed := [ids[at] for (at, _), own in zip(working, totals, strict=True) if own == inf]:
        message = (
            f"Under today's assignment, no plan was found for {listing(failed, len(failed))}. "
            f"{moving} gives every machine one."
        )
        return Reassignment(total=None, saving=None, moves=moves, message=message)
    saving = fsum(totals) - total
    if not moves:
        message = "No cheaper assignment than today's was found, so nothing moves."
    elif saving >= 0.0:
        share = f", which is {percent(saving / fsum(totals))} of today's cost" if total > 0 else ""
        message = f"{moving} saves {money(saving, lines.units)}{share}."
    else:
        message = (
            f"{moving} costs {money(-saving, lines.units)} more than today's assignment, which "
            "splits more products than it needs to."
        )
    return Reassignment(total=fsum(totals), saving=saving, moves=moves, message=message)


def _warnings(
    plans: _Plans, shares: Floats, today: Sequence[GivenShare], stop: Stop
) -> Iterator[Note]:
    lines = plans.lines
    if split := [lines.names[c] for c in (np.count_nonzero(shares, axis=0) > 1).nonzero()[0]]:
        message = (
            "No assignment of whole products was found that fits, so several machines share "
            f"{listing(split, len(split), 10)}. Each takes its share of the demand and the stock."
        )
        yield note("split", message, lines.pointers(split, "demand"))
    for at, able in enumerate(lines.able()):
        own = [name for name in lines.names if at in lines.places[name]]
        if barred := [name for name in own if not able[lines.columns[name]]]:
            message = (
                f"{lines.ids[at]} cannot make {listing(barred, len(barred))}: its limits on the "
                "lot clash there, or every change to it is forbidden."
            )
            places = (lines.places[name][at] for name in barred)
            yield note("cannot_make", message, (f"/systems/{at}/products/{p}" for p in places))
    errors = {at: (row, trial.error) for (at, row), trial in plans.trials.items() if trial.error}
    for at, (row, error) in sorted(errors.items()):
        fields = [each.field for each in plans.located(at, np.frombuffer(row), error).errors]
        message = f"Some assignments were passed over, since {lines.ids[at]} could not be solved: "
        yield note(error.code, message + error.detail, fields)
    listed = dict.fromkeys(row.item for row in today)
    if gone := [name for name in listed if name not in lines.places]:
        message = f"No system lists {listing(gone, len(gone))}, which today's assignment has."
        yield note("not_matched", message, ["/assignment"])
    new = [name for name in lines.names if name not in listed and len(lines.places[name]) > 1]
    if today and new:
        message = (
            f"Today's assignment leaves out {listing(new, len(new))}. In today's cost, each counts "
            "as made where the new assignment has it."
        )
        yield note("not_matched", message, ["/assignment"])
    if stop.cut_short:
        message = (
            "The time limit cut short the search for the assignment or for the machines' plans. "
            "Another call may give other ones."
        )
        timed = (at for at, each in enumerate(lines.systems) if each.options.time_limit_seconds)
        fields = [f"/systems/{at}/options/time_limit_seconds" for at in timed]
        yield note("time_limit_reached", message, fields)
