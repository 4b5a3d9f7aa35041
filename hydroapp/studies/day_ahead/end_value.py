"""What the water left at the end is worth: a constant, or the cuts of a medium-term study."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.network.river import River
from hydroapp.studies.catalogue import configure
from hydroapp.studies.day_ahead import DayAheadOptions
from hydroapp.studies.findings import PRICE
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import Horizon

END_CUTS = "end_cuts"
_SIGNS = {"price-taker": 1.0, "price-maker": 1.0, "least-cost": -1.0}
"""What turns each kind's cuts into profit."""
_PROBES = 500


@dataclass(frozen=True)
class Source:
    """The stage of a medium-term study that ends nearest to the short-term horizon."""

    sign: float
    horizon: Horizon
    stage: int
    """From 1, as in its tables."""

    @classmethod
    def of(cls, project: Project, options: DayAheadOptions) -> "Source | None":
        def refuse(message: str) -> InputError:
            return InputError(Problem(message, field="water_values"))

        if (name := options.water_values) is None:
            return None
        if name not in project.studies:
            raise refuse(f"there is no study '{name}'{suggest(name, project.studies)}")
        if (kind := str(project.studies[name].get("kind"))) not in _SIGNS:
            raise refuse(f"'{name}' makes no cuts; choose a study of kind {', '.join(_SIGNS)}")
        try:
            medium = configure(project, name)[1]
        except InputError as error:
            raise refuse(f"'{name}' cannot run: {error.problems[0]}") from None
        if getattr(medium, "method", None) == "monolith":
            raise refuse(f"'{name}' makes no cuts with the method monolith")
        horizon = medium.horizon(project, getattr(medium, "extra_stages", 0))
        end, edges = options.horizon(project).edges[-1:], seconds(horizon.edges)
        if len(horizon) < 2 or not edges[0] <= seconds(end)[0] < edges[-1]:
            raise refuse(
                f"'{name}' must have at least two stages, and reach past {end[0]:%Y-%m-%d %H:%M}; "
                f"it runs from {horizon.label(0)} to {horizon.label(len(horizon))}"
            )
        return cls(_SIGNS[kind], horizon, int(np.abs(edges[1:-1] - seconds(end)).argmin()) + 1)

    def cuts(self, tables: Mapping[str, Table]) -> Table:
        """That stage's, on profit, each with the price of its Markov state."""
        if END_CUTS in tables:
            return tables[END_CUTS]
        cuts = tables["cuts"]
        if not len(rows := cuts.frame[cuts.frame["stage"] == self.stage]):
            message = f"that study's run made no cuts for its stage {self.stage}"
            raise InputError(Problem(message, field="water_values"))
        units = {
            name: unit for name, unit in cuts.units.items() if name == "intercept" or ":" in name
        }
        frame = rows[list(units)] * self.sign + 0.0
        frame.insert(0, "price", 0.0)
        if "chain" in tables:
            chain = tables["chain"].frame
            stage = min(self.stage, chain["stage"].max())  # extra stages are not reported
            prices = chain["price"][chain["stage"] == stage].to_numpy()
            frame["price"] = prices.take(rows["markov_state"].to_numpy() - 1, mode="clip")
        return Table(frame.reset_index(drop=True), {"price": PRICE} | units)


@dataclass(frozen=True, eq=False)
class EndValue:
    """In each price state, the lowest of some planes over storage and recent inflow."""

    prices: Floats
    """By plane: the price of its state."""
    intercepts: Floats
    per_storage: Floats
    """[plane, plant]."""
    per_inflow: Floats
    """[plane, plant], for each hm3 an hour."""

    @classmethod
    def constant(cls, river: River) -> "EndValue":
        return cls(np.zeros(1), np.zeros(1), river.end_value[None], np.zeros((1, len(river))))

    @classmethod
    def from_cuts(cls, cuts: pd.DataFrame, source: Source, river: River) -> "EndValue":
        """Where cuts look back on inflows, these are taken to have run at the scenario's mean."""
        storage = np.tile(river.end_value, (len(cuts), 1))  # for plants that the cuts leave out
        inflow = np.zeros_like(storage)
        for column in cuts.columns[2:]:
            state, _, plant = column.partition(":")
            slopes, p = cuts[column].to_numpy(), river.names.index(plant)
            if state == "storage":
                storage[:, p] = slopes
            else:
                stage = max(source.stage - int(state.removeprefix("inflow-")), 0)
                inflow[:, p] += slopes * source.horizon.hours[stage]
        return cls(cuts["price"].to_numpy(), cuts["intercept"].to_numpy(), storage, inflow)

    def planes(
        self, price: float, inflow: Floats, start: Floats, reach: tuple[Floats, Floats]
    ) -> tuple[Floats, Floats]:
        """Intercepts and slopes of the gain in value, over the change in storage from `start`.

        Only the planes are kept that are the lowest somewhere in a sample of the storages that can
        be reached. The first is the lowest at the start.
        """
        own = self.prices == self.prices[np.abs(self.prices - price).argmin()]
        slopes = self.per_storage[own]
        at_start = self.intercepts[own] + self.per_inflow[own] @ inflow + slopes @ start
        shares = np.random.default_rng(0).uniform(-0.1, 1.1, (_PROBES, len(start))).clip(0, 1)
        changes = np.vstack([0 * start, reach[0] - start + shares * (reach[1] - reach[0])])
        kept = pd.unique((at_start + changes @ slopes.T).argmin(axis=1))
        return at_start[kept] - at_start.min(), slopes[kept]
