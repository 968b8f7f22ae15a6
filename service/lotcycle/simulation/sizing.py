"""The safety stocks that keep a plan's service levels."""

from dataclasses import dataclass

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.terms import steady_safety_stocks
from lotcycle.simulation.experiment import Experiment
from lotcycle.simulation.trial import Trial
from lotcycle.solver.work import Stop

#: No caller's seed gives these draws, so a later simulation is an independent check.
_SEED = (0, 1)
#: The common part's safety stocks to try, in standard deviations above its mean need.
_DEVIATIONS = (2.5, 1.8, 1.2, 0.6, 0.0, -1.0)


@dataclass(slots=True)
class StockSizing:
    """Safety stocks for one plan, from one simulation with so many spare common parts."""

    experiment: Experiment
    spare_parts: float

    @classmethod
    def sharp(cls, trial: Trial, stop: Stop, max_steps: float) -> "StockSizing":
        """Simulated until the amounts can be relied upon."""
        sizing = cls.rough(trial, stop, max_steps, to_sharpen=True)
        sizing.experiment.sharpen(np.where(trial.model.plant.is_sized(), np.nan, sizing.stocks()))
        return sizing

    @classmethod
    def rough(
        cls,
        trial: Trial,
        stop: Stop,
        max_steps: float,
        spare_parts: float | None = None,
        *,
        to_sharpen: bool = False,
    ) -> "StockSizing":
        """From short simulations. `spare_parts` saves the search for the common part's stock."""

        def warmed_up(parts: float) -> Experiment:
            return Experiment(trial, parts, _SEED, stop, max_steps, to_sharpen=to_sharpen)

        def tried(parts: float) -> StockSizing:
            return cls(warmed_up(parts).measure(), parts)

        plant = trial.model.plant
        if not (plant.two_stage and plant.is_sized()[0]):
            given = steady_safety_stocks(plant, trial.model.flows, trial.good_lots())
            return tried(float(given[0]) * plant.two_stage)
        if spare_parts is not None:
            return tried(spare_parts)
        # With parts to spare, the stock's low points show how many would have been needed.
        lot = float(trial.good_lots()[0])
        needs = -warmed_up(1e3 * lot).common_lows()
        amounts = np.maximum(needs.mean() + np.array(_DEVIATIONS) * needs.std(), 0.0)
        if not needs.std(axis=1).any():
            amounts = np.append(max(needs.max(), 0.0), amounts)
        first, *others = dict.fromkeys((amounts * (amounts > 1e-6 * lot)).tolist())
        best = tried(first)
        least = best.cost()
        with stop.until_due():
            for amount in () if best.experiment.cut_short else others:
                sizing = tried(amount)
                if sizing.experiment.cut_short or (cost := sizing.cost()) > 1.01 * least:
                    break
                if cost < least:
                    best, least = sizing, cost
        return best

    def products(self) -> list[int]:
        """Those whose amounts are sized here. There are none if only the common part's is."""
        is_sized = self.experiment.trial.model.plant.is_sized()
        return [item for item in self.experiment.services if is_sized[item]]

    def stocks(self, levels: Floats | None = None) -> Floats:
        """Per item, in units: for the plant's service levels, or for others in their place."""
        trial = self.experiment.trial
        plant = trial.model.plant
        levels = plant.items.service_level if levels is None else levels
        stocks = steady_safety_stocks(plant, trial.model.flows, trial.good_lots())
        for item in plant.is_sized().nonzero()[0].tolist():
            service = self.experiment.services.get(item)
            stocks[item] = (
                service.stock_for(plant.service_measure, levels[item])
                if service
                else self.spare_parts
            )
        return stocks

    def growth(self) -> Floats:
        """Per item, the units of safety stock that one more period between its runs would add.

        The stock grows with the square root of the interval and lead time. A larger lot dilutes a
        shortage, so under a fill rate that holds for the stock at which e times as much is missed.
        """
        trial = self.experiment.trial
        plant, levels = trial.model.plant, trial.model.plant.items.service_level
        if plant.service_measure == "fill_rate":
            levels = np.maximum(1.0 - np.e * (1.0 - levels), 0.0)
        exposure = trial.intervals() + np.fmax(plant.items.lead_time, 0.0)
        return np.asarray(0.5 * self.stocks(levels) * plant.is_sized() / exposure)

    def waits_that_fit(self) -> Floats:
        """Per item, the periods that its safety stock lasts once its lots fit its shelf life."""
        trial = self.experiment.trial
        model, lead_time = trial.model, np.fmax(trial.model.plant.items.lead_time, 0.0)
        waits = self.stocks() * model.plant.is_sized() / model.flows.demand
        # With x² the interval and lead time, the wait is k·x, and x² + k·x is the life to share.
        now = np.sqrt(trial.intervals() + lead_time)
        half = 0.5 * waits / now
        fitting = np.sqrt(half**2 + model.constraints.life + lead_time) - half
        return np.asarray(2.0 * half * np.minimum(fitting, now))

    def cost(self) -> float:
        """What setups, shipments and the stock really held cost per period."""
        return self.experiment.costs(self.stocks())[1].mean
