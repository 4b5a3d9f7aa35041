"""The game at each level of a remedy against market power."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroapp.editing.variants import merged_owners
from hydroapp.grid.links import Link
from hydroapp.studies.findings import PRICE, format_quantity
from hydroapp.studies.least_cost.baseline import Baseline
from hydroapp.studies.market_equilibrium.data import MarketGame
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.owners import owners_table
from hydroapp.studies.planning.staging import Staging
from hydroapp.tables.project import Project


@dataclass(frozen=True, eq=False)
class RemedyCase:
    game: MarketGame
    baseline: Baseline
    level: float = np.nan
    name: str = ""
    """Blank for the market as it is."""


@dataclass(frozen=True, eq=False)
class Remedy:
    game: MarketGame
    data: PlanningData
    """With the inflow model, where the game's has only its scenarios."""
    baseline: Baseline
    monitor: Monitor
    project: Project

    @property
    def kind(self) -> str:
        return self.game.options.remedy

    @property
    def untouched(self) -> float:
        """The level of the market as it is."""
        return {"price-cap": self.data.grid.unserved_cost, "split": 1.0}.get(self.kind, 0.0)

    def cases(self) -> Iterator[RemedyCase]:
        make = {
            "contract-cover": self._with_cover,
            "price-cap": self._with_cap,
            "split": self._with_split,
            "link": self._with_link,
        }[self.kind]
        levels = set(self.game.options.remedy_levels or self._usual_levels()) - {self.untouched}
        return map(make, sorted(levels, reverse=self.kind == "price-cap"))

    def _usual_levels(self) -> list[float]:
        grid = self.data.grid
        if self.kind == "price-cap":
            fair = max(float(self.baseline.operation.mean_prices.mean()), grid.unserved_cost / 100)
            dearest = min(
                max(grid.offers.cost.max(initial=0.0), 2 * fair), 0.9 * grid.unserved_cost
            )
            levels = np.linspace(fair, dearest, 4)[1:]
        elif self.kind == "link":
            load = grid.demand.sum() / grid.hours.sum()
            levels = (self.link.capacities.sum(axis=2).mean() or load / 10) * np.array([0.5, 1, 2])
        else:
            levels = np.array([2, 3, 4] if self.kind == "split" else [30, 60, 90])
        return [float(f"{level:.2g}") for level in levels]

    @cached_property
    def _makers(self) -> list[str]:
        return [self.game.agents[a].name for a in self.game.makers]

    @cached_property
    def firm(self) -> str:
        """The one that is split."""
        options = self.game.options
        named = [options.split_owner] if options.split_owner else self._makers
        return merged_owners(self.project, options.variant, named)[0]

    @cached_property
    def link(self) -> Link:
        """The one that is named, or across which least-cost prices rise the most."""
        links, price = self.data.grid.links, self.baseline.operation.price

        def rise(link: Link) -> float:
            return float((price[..., link.target] - price[..., link.source]).clip(0).mean())

        named = (link for link in links if link.name == self.game.options.link)
        return next(named, None) or max(links, key=rise)

    def _with_cover(self, percent: float) -> RemedyCase:
        """Each price maker's contracts are topped up to that share of its least-cost output."""
        data, least_cost = self.data, self.baseline.operation
        hours, contracts = data.grid.hours, dict(data.contracts)
        accounts = owners_table(least_cost, data.horizon).frame
        price = (least_cost.system_price.mean(axis=0) * hours).sum(axis=1) / hours.sum(axis=1)
        for owner in self._makers:
            output = accounts["generation_mwh"][accounts["owner"] == owner] / hours.sum(axis=1)
            volume, income = contracts.get(owner, (0 * price, 0 * price))
            more = np.maximum(percent / 100 * output.to_numpy() - volume, 0.0)
            contracts[owner] = volume + more, income + more * price
        covered = replace(data, contracts=contracts)
        game = MarketGame.of(self.game.options, covered, self._makers, self.baseline)
        return RemedyCase(game, self.baseline, percent, f"{percent:g} % cover")

    def _with_cap(self, cap: float) -> RemedyCase:
        game = replace(self.game, plain=replace(self.game.plain, price_cap=cap))
        name = f"Cap of {format_quantity(cap, PRICE, self.data.currency)}"
        return RemedyCase(game, self.baseline, cap, name)

    def _with_split(self, parts: float) -> RemedyCase:
        agents = [
            part
            for agent in self.game.agents
            for part in (agent.split(int(parts)) if agent.name == self.firm else [agent])
        ]
        name = f"{self.firm} in {parts:g} parts"
        return RemedyCase(replace(self.game, agents=agents), self.baseline, parts, name)

    def _with_link(self, more: float) -> RemedyCase:
        """Least cost changes too, and is trained again."""
        grid, options, ends = (
            self.data.grid,
            self.game.options,
            {self.link.source, self.link.target},
        )
        back = (
            k
            for k in grid.links
            if k is not self.link and k.source == self.link.target and {k.source, k.target} == ends
        )
        chosen = [self.link, next(back, None)]

        def stronger(link: Link) -> Link:
            capacities = link.capacities.copy()
            capacities[..., -1] += more
            return replace(link, capacities=capacities)

        links = [stronger(link) if link in chosen else link for link in grid.links]
        data = replace(self.data, grid=replace(grid, links=links))
        baseline = Baseline.of(
            Staging(data), options, options.scenarios, self.monitor, is_reusable=False
        )
        game = MarketGame.of(options, data, self._makers, baseline)
        return RemedyCase(game, baseline, more, f"{more:g} MW more")
