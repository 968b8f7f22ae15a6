"""What service and cost a plan really gives."""

from math import fsum

import numpy as np

from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.unused import NO_SERVICE_LEVEL, NOT_SIMULATED, has_spreads
from lotcycle.planning.plans import Parts, answer_parts, finished, given_answer_parts
from lotcycle.planning.policies import policy_of, reply_policy
from lotcycle.planning.safety import Protected, protected
from lotcycle.planning.trials import can_run, simulation_warnings, trial_of
from lotcycle.planning.wording import note
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Answer
from lotcycle.schemas.simulation import SimulatedProduct, SimulateRequest, Simulation
from lotcycle.simulation.experiment import Experiment

_POLICY = "/simulation/policy"
_NO_FIGURES: Parts = dict.fromkeys(Simulation.model_fields.keys() - Answer.model_fields)
_NO_FIGURES["products"] = []
_NOT_MADE = dict.fromkeys(SimulatedProduct.model_fields, 0.0) | {"fill_rate": 1, "no_stockout": 1}


def simulate(request: SimulateRequest, limits: Limits) -> Simulation:
    """Size any safety stocks as /optimize does, then try the plan on other draws."""
    options, case = request.simulation, Case.of(request, limits)
    if case.model.plant.published:
        message = "published makes more common parts than are used, so no plant can run it."
        raise InputError.at("/options/convention", f"{message} Send balanced.")
    whole = case.stop
    case.stop = whole.for_share_of_time(0.7)
    plan = protected(case, policy_of(case, options.policy, _POLICY) if options.policy else None)
    case, priced = plan.case, plan.priced
    case.stop = whole

    parts: Parts = _NO_FIGURES | (
        given_answer_parts(case, priced, _POLICY)
        if priced and options.policy
        else answer_parts(case, plan.solution, plan.reasons)
    )
    if options.policy and plan.reasons:
        parts["status"], parts["reasons"] = "infeasible", parts["reasons"] + plan.reasons
    about_the_plan = (NOT_SIMULATED, NO_SERVICE_LEVEL, "not_proven_optimal")
    parts["warnings"] = [each for each in parts["warnings"] if each.code not in about_the_plan]
    if priced:
        parts["policy"] = reply_policy(case, priced.policy)
    if priced and can_run(case, priced):
        trial = trial_of(case, priced, replays=options.demand == "history")
        stocks, seed = plan.safety_stock, (options.seed, 2)
        spare_parts = float(stocks[0]) * case.model.plant.two_stage
        steps = limits.max_simulation_steps
        experiment = Experiment(trial, spare_parts, seed, whole, steps, to_sharpen=True)
        experiment.measure().sharpen(stocks)
        parts |= _figures(plan, experiment)
        parts["warnings"] += simulation_warnings(case, experiment, stocks.tolist())
        parts["warnings"] += _about_the_demand(case, experiment)
    return finished(Simulation, case, parts)


def _figures(plan: Protected, experiment: Experiment) -> Parts:
    case, stocks, trial = plan.case, plan.safety_stock, experiment.trial
    rows: list[Parts] = []
    for item, stock in enumerate(stocks.tolist()):
        measured = {"mean_stock": experiment.mean_stock(item, stock)}
        if service := experiment.services.get(item):
            measured["fill_rate"] = service.level("fill_rate", stock)
            measured["no_stockout"] = service.level("no_stockout", stock)
        skipped = experiment.skipped[item] / (experiment.turns * trial.priced.run_counts[item])
        rows.append({"safety_stock": stock, "skipped_runs": skipped})
        for name, (mean, margin) in measured.items():
            rows[-1] |= {name: mean, f"{name}_margin": margin}
    products = zip(case.all_product_names, case.in_input_order(rows, _NOT_MADE), strict=True)
    costs, by_policy = experiment.costs(stocks)
    late, delay, (behind, delays_grow) = (
        experiment.late_cycles(),
        experiment.mean_delay(),
        experiment.unsettled(),
    )
    return {
        "cost": {"total": fsum(costs.values()), **costs},
        "cost_by_policy": by_policy.mean,
        "cost_by_policy_margin": by_policy.margin,
        "planned_cost_by_policy": trial.priced.cost_by_policy,
        "late_cycles": late.mean,
        "late_cycles_margin": late.margin,
        "mean_delay": delay.mean,
        "mean_delay_margin": delay.margin,
        "settled": not (behind or delays_grow or trial.without_room().any()),
        "replications": experiment.replications,
        "periods": experiment.turns * trial.priced.runs.length,
        "common_part": rows[0] | {"name": case.names[0]} if case.model.plant.two_stage else None,
        "products": [row | {"name": name} for name, row in products],
    }


def _about_the_demand(case: Case, experiment: Experiment) -> list[Note]:
    histories = experiment.trial.histories
    if histories and (drawn := [item for item in experiment.services if item not in histories]):
        names = case.listed(drawn)
        message = f"There is no demand_history to replay for {names}, so that demand is drawn."
        return [
            note("history_missing", message, (case.pointer(i, "demand_history") for i in drawn))
        ]
    items = case.model.plant.items
    if not (histories or has_spreads(case) or experiment.trial.demand_std.any()) and (
        np.array_equal(items.defect_min, items.defect_max)
    ):
        is_rounded = experiment.trial.rounded().any()
        what = "Only the rounding of orders varies"
        message = (
            f"{what if is_rounded else 'Nothing varies, so this is the steady plan'}. Send "
            "demand_std, production_rate_cv, setup_time_cv or machine to try it under chance."
        )
        return [note("field_unset", message, [])]
    return []
