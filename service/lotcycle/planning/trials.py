"""Whether a plan can be simulated, and what to say about a simulation or a promise that fails."""

from dataclasses import replace

import numpy as np

from lotcycle.model.arrays import SLACK, exact_sum, step_up
from lotcycle.model.pricing import PricedPolicy
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.constraints import MAX_UTILIZATION
from lotcycle.planning.estimates import exposure
from lotcycle.planning.wording import duration, figure, listing, note, percent, rounded_up
from lotcycle.schemas.advice import Note, Remedy
from lotcycle.schemas.errors import InputError
from lotcycle.simulation.experiment import Experiment, least_steps
from lotcycle.simulation.service import Measured
from lotcycle.simulation.trial import Trial

#: Over an item's interval, a deviation of more than so many times the mean never settles.
_WILDEST = 20.0
#: A service that is further below its level, or has a wider margin of error, gets a warning.
_TOLERANCE = 0.005


def can_run(case: Case, priced: PricedPolicy) -> bool:
    """Whether a policy has a long run at all: its lots meet demand, and the machine keeps up."""
    unbalanced = any(each.kind in ("shortfall", "surplus") for each in priced.violations)
    return exact_sum(case.model.flows.load) < 1.0 and not unbalanced


def trial_of(case: Case, priced: PricedPolicy, replays: bool = False) -> Trial:
    """A plan with the case's spreads, or the error that says why it cannot be simulated."""
    trial = Trial(case.model, priced, case.demand_std(exposure(case, priced)))
    if replays:
        trial = _with_histories(case, trial)
    _refuse_wild_spreads(case, trial)
    remedy = "Plan fewer products, shipments or runs, or a shorter wheel"
    steps = least_steps(trial)
    case.limits.check("max_simulation_steps", steps, "/products", "steps of simulation", remedy)
    return trial


def _with_histories(case: Case, trial: Trial) -> Trial:
    """An unknown figure is replayed as the mean of the known ones."""
    histories, length = {}, case.system.units.figure_length()
    for item, place in enumerate(case.places, case.model.plant.first_product):
        if place in case.demands.rows:
            history = np.array(case.system.products[place].demand_history, float)
            histories[item] = np.where(np.isnan(history), np.nanmean(history), history)
    if not histories:
        message = "No product has a demand_history to replay. Send one, or send random."
        raise InputError.at("/simulation/demand", message)
    flows, growth = case.model.flows, np.ones(len(case.names))
    for item, history in histories.items():
        growth[item] = history.mean() / length / flows.demand[item]
    if case.model.plant.two_stage:
        growth[0] = growth @ flows.drawn / flows.demand[0]
    if (load := float(growth @ flows.load)) >= 1.0:
        message = (
            f"The histories would need {percent(load)} of the machine's time, so it would fall "
            "ever further behind. Check units.demand_period, or send random."
        )
        raise InputError.at("/simulation/demand", message)
    return replace(trial, histories=histories, figure_length=length)


def _refuse_wild_spreads(case: Case, trial: Trial) -> None:
    plant, period, intervals = case.model.plant, case.system.units.period, trial.intervals()
    ratios = trial.demand_std * np.sqrt(intervals) / trial.good_lots()
    ratios[list(trial.histories)] = 0.0
    if ratios[item := int(ratios.argmax())] > _WILDEST:
        message = (
            f"Between two runs ({duration(intervals[item], period)}), the demand for "
            f"{case.names[item]} would vary by {figure(ratios[item], 3)} times its mean, and above "
            f"{_WILDEST:g} no simulation settles. Check that the deviation is that of one "
            f"{period}, in units; or make this product to order, outside the plan."
        )
        is_given = not np.isnan(plant.items.demand_std[item])
        field = case.pointer(item, "demand_std" if is_given else "demand_history")
        raise InputError.at(field, message)
    lead_times = np.fmax(plant.items.lead_time, 0.0) / intervals
    if lead_times[item := int(lead_times.argmax())] > _WILDEST**2:
        message = (
            f"The lead time of {case.names[item]} would span {figure(lead_times[item], 3)} of its "
            f"runs, and above {_WILDEST**2:g} no simulation settles. Send it in {period}s."
        )
        raise InputError.at(case.pointer(item, "lead_time"), message)
    repair = plant.mean_time_to_repair / plant.machine_time_per_period
    if repair > _WILDEST * trial.mean_interval:
        message = (
            f"A repair would take {duration(repair, period)}, over {_WILDEST:g} times as long as "
            "from one run of an item to its next, and no simulation settles then. Check its unit."
        )
        raise InputError.at("/machine/mean_time_to_repair", message)


def never_catches_up(case: Case, trial: Trial, items: list[int]) -> Note:
    """The reason where lots cannot grow to make up for a peak."""
    model, names = case.model, case.listed(items)
    # One deviation of room, which works off a peak in a few runs.
    good = trial.good_lots() + np.sqrt(trial.quantity_variance() * trial.intervals())
    lots = step_up(model.flows.lot(good / model.flows.demand), model.constraints.multiple)
    limited = [item for item in items if model.plant.items.max_lot_size[item] < lots[item]]
    if not limited:
        message = (
            f"No safety stock keeps the service level: what is owed of {names} keeps growing, as "
            "the machine or the common part does not catch up. Lower the load or the spreads, or "
            "allow a longer cycle."
        )
        return note("service_unreachable", message, [MAX_UTILIZATION])
    wanted = {item: rounded_up(float(lots[item]), 4) for item in limited}
    raised = (f"{figure(lot, 6)} for {case.names[item]}" for item, lot in wanted.items())
    message = (
        f"No safety stock keeps the service level: the lots of {names} are at or near "
        "max_lot_size, so they cannot make up for a peak, and what is owed keeps growing. Raise "
        f"max_lot_size to {listing(raised, len(wanted))}, or allow smaller and more frequent lots."
    )
    least = model.constraints.min_order
    if any(least[item] >= trial.largest_lots()[item] * (1.0 - SLACK) for item in limited):
        message += (
            " To keep a fixed batch, send it as lot_multiple and max_lot_size, with no "
            "min_lot_size. Its turn then comes more often, and is skipped when nothing is needed."
        )
    fields = [case.pointer(item, "max_lot_size") for item in limited]
    remedies = [Remedy(field=fields[0], value=wanted[limited[0]])] * (len(limited) == 1)
    return note("service_unreachable", message, fields, remedies)


def too_old(case: Case, priced: PricedPolicy) -> Note:
    """The reason where units would outlast their shelf life behind their safety stock."""
    period, model = case.system.units.period, case.model
    ages = {v.item: v.amount for v in priced.violations if v.item is not None}
    waits = np.nan_to_num(model.plant.items.safety_stock) / model.flows.demand
    needs = (
        f"{case.names[item]} needs {duration(age, period, 3)}, {figure(waits[item], 3)} of them "
        "behind its safety stock"
        for item, age in ages.items()
    )
    message = (
        "The safety stock for this service level does not fit within shelf_life, and no shorter "
        f"plan was found in which it does: {listing(needs, len(ages))}. Lower service_level or "
        "min_remaining_life, or allow more frequent runs."
    )
    return note("service_unreachable", message, (case.pointer(i, "shelf_life") for i in ages))


def simulation_warnings(case: Case, experiment: Experiment, stocks: list[float]) -> list[Note]:
    """Where a simulation's figures are less sure than usual, or show a level to be missed."""
    warnings, (behind, delays_grow) = [], experiment.unsettled()
    crowded = experiment.trial.without_room().nonzero()[0].tolist()
    if items := sorted({*behind, *crowded}):
        names = case.listed(items)
        message = (
            f"The simulation has not settled: what is owed of {names} keeps growing, so the "
            "long run is worse than shown. Leave room below max_lot_size, or lower the load."
        )
        fields = (case.pointer(item, "max_lot_size") for item in crowded)
        warnings.append(note("not_settled", message, fields))
    if delays_grow:
        message = (
            "The delays have not settled: the plan has too little idle time to make them up, so "
            "cycles drift ever further from their dates. Lower max_utilization to leave time."
        )
        warnings.append(note("not_settled", message, [MAX_UTILIZATION]))
    measure = case.model.plant.service_measure
    service = {
        item: each.level(measure, stocks[item]) for item, each in experiment.services.items()
    }
    settled = {item: level for item, level in service.items() if item not in items}
    return warnings + _rough(case, experiment, settled) + _missed(case, settled)


def _rough(case: Case, experiment: Experiment, service: dict[int, Measured]) -> list[Note]:
    if experiment.cut_short:
        message = (
            "The time limit cut the simulation short, so its service and safety stocks are rough, "
            "and may look better than the long run. Allow more time before relying on them."
        )
        return [note("simulation_rough", message, ["/options/time_limit_seconds"])]
    # Near 100%, the margin must also be small beside the share that may be missed.
    promised = case.model.plant.items.service_level
    unsure = {
        item: margin
        for item, (mean, margin) in service.items()
        if margin > np.fmin(_TOLERANCE, 1.0 - np.minimum(promised[item], mean))
    }
    if not unsure:
        return []
    names = case.listed(unsure)
    known = f"is known only to within {figure(100 * max(unsure.values()), 2)} points"
    if max(unsure.values()) <= _TOLERANCE:
        known = "rests on too few shortages to trust the safety stock for so high a level"
    message = (
        f"The service of {names} {known}. A higher effort simulates for longer, up to the limit "
        "max_simulation_steps."
    )
    return [note("simulation_rough", message, ["/options/effort"])]


def _missed(case: Case, service: dict[int, Measured]) -> list[Note]:
    """The products that fall short of their service level, the furthest first."""
    plant = case.model.plant
    promised = plant.items.service_level
    items = [
        i for i, each in service.items() if promised[i] - each.mean > max(each.margin, _TOLERANCE)
    ]
    if not items:
        return []
    items.sort(key=lambda item: service[item].mean - promised[item])
    names = listing((f"{case.names[i]} ({percent(service[i].mean)})" for i in items), len(items))
    given = (case.system.products[case.places[i - plant.first_product]] for i in items)
    remedy = "More safety stock would mend that."
    if any(product.safety_stock is not None for product in given):
        remedy = (
            "A fixed safety_stock wins over the level: raise it, or leave it out to have it sized."
        )
    message = f"The service level is missed for {names}. {remedy}"
    return [note("service_missed", message, (case.pointer(i, "safety_stock") for i in items))]
