"""What a price taker faces: its own plants, a chain of prices, and the inflows of each state."""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.grid.grid import Grid
from hydroapp.network.network import Network
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import as_channels, without_pumps
from hydroapp.network.topology import ArcKind
from hydroapp.studies.least_cost.baseline import Baseline
from hydroapp.studies.left_out import left_out, some
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.firm import firm_of
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.price_taker.checks import (
    given_chain,
    is_paired,
    priced_areas,
    replayed_prices,
)
from hydroapp.studies.price_taker.options import PriceTakerOptions
from hydroapp.tables.project import Project, get_table
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.price_chain import PriceChain, price_states
from hydroapp.uncertainty.prices import price_probabilities, scenario_prices
from hydroapp.uncertainty.process import InflowProcess, Openings
from hydroapp.uncertainty.record import scenario_inflows


@dataclass(frozen=True, eq=False)
class PriceScenarios:
    """What a chain was clustered from."""

    prices: Floats
    """[scenario, stage, block, area]."""
    weights: Floats
    states: Ints
    """[scenario, stage]."""
    inflows: Floats | None
    """[scenario, stage, plant], if they come with the prices. One more is the first, again."""

    @classmethod
    def of(
        cls,
        prices: Floats,
        count: int,
        weights: Floats | None = None,
        inflows: Floats | None = None,
    ) -> "PriceScenarios":
        weights = np.full(len(prices), 1 / len(prices)) if weights is None else weights
        return cls(prices, weights, price_states(prices, count, weights), inflows)

    def chain(self) -> PriceChain:
        return PriceChain.counted(self.prices, self.states, self.weights)

    def within(self, stage: int, state: int, values: Floats) -> tuple[Floats, Floats]:
        """The distinct values of a state's scenarios, and their probabilities in it."""
        members = self.states[:, stage % self.states.shape[1]] == state
        distinct, position = np.unique(values[members, stage], axis=0, return_inverse=True)
        weights = np.bincount(position, self.weights[members]).astype(float)
        return distinct, weights / weights.sum()


@dataclass(frozen=True, eq=False)
class PriceTakerData:
    staging: Staging
    """With the firm's river, offers and contracts alone."""
    chain: PriceChain
    scenarios: PriceScenarios | None
    notes: list[str]
    baseline: Baseline | None = None
    """The least-cost run that the prices come from."""

    @classmethod
    def of(cls, project: Project, options: PriceTakerOptions, monitor: Monitor) -> "PriceTakerData":
        owners, plants = firm_of(project, options)
        horizon, notes = options.horizon(project, options.extra_stages), list[str]()
        scenarios: PriceScenarios | None = None
        passing, baseline = list[str](), None
        if options.price_source == "least-cost":
            whole = data = PlanningData.of(project, options, earlier=monitor.earlier)
            baseline = Baseline.of(Staging(data), options, options.price_scenarios, monitor)
            notes.append("The prices come from a least-cost run.")
            scenarios = _least_cost(baseline, plants, options)
            chain = scenarios.chain()
        else:
            areas = priced_areas(project, options)
            if options.price_source == "chain":
                chain = given_chain(project, options)
            else:
                scenarios = _imported(project, options, areas)
                chain = scenarios.chain()
            met = replayed_prices(project, options)[0].values() if options.replay != "none" else ()
            highest = max(np.abs(prices).max() for prices in (*chain.prices, *met))
            grid = Grid.without_demand(project, horizon, areas, highest)
            above = _upstream(network_of(project, horizon), plants)
            whole = data = PlanningData.of(
                project, options, grid=grid, earlier=monitor.earlier, sharing=plants + above
            )
            if above:
                notes.append(
                    "Others' plants upstream are taken to pass their inflow on as it comes."
                )
                notes += _diversions(data.river, plants, above)
                data, scenarios = _passing(data, scenarios, above)
                plants, passing = sorted(plants + above), [whole.river.names[p] for p in above]
            notes += _shared(data.river, plants)
            if len(areas) > 1 and data.contracts.keys() & owners:
                notes.append("Contracts settle at the mean of the prices in the firm's areas.")

        offers = data.grid.offers.where(data.grid.offers.owned_by(owners))
        data = data.only(plants, offers)
        process = data.inflows
        if scenarios and scenarios.inflows is not None:
            own = scenarios.inflows[..., plants]
            process = InflowProcess.drawn_from(own, scenarios.weights)
            if len(process.stages) > len(horizon):
                process = replace(process, stages=process.stages[:-1], again=process.stages[-1])
            scenarios = replace(scenarios, inflows=own)
        if data.repeats_from is not None and chain.loop is None:
            chain = chain.starting_afresh(data.repeats_from)
            if not chain.is_certain:
                notes.append("Each time the years repeat, the price state is drawn afresh.")
        notes += left_out(whole.river, [data.river], offers.names, passing)
        data = replace(
            data,
            grid=replace(data.grid, offers=offers),
            inflows=process,
            contracts={o: terms for o, terms in data.contracts.items() if o in owners},
            has_random_prices=not chain.is_certain,
        )
        return cls(Staging(data), chain, scenarios, notes, baseline)

    def openings(self, stage: int, state: int) -> Openings:
        if self.scenarios is None or self.scenarios.inflows is None:
            return self.staging.data.inflows.stages[stage]
        return Openings.independent(*self.scenarios.within(stage, state, self.scenarios.inflows))

    def recurring(self, state: int) -> Openings | None:
        """The first stage's openings when a cycle comes back to it, if they differ."""
        process = self.staging.data.inflows
        if process.again is None or self.scenarios is None or self.scenarios.inflows is None:
            return process.again
        return self.openings(len(process.stages), state)

    def prices_within(self, stage: int, state: int) -> tuple[Floats, Floats]:
        """The [outcome, block, area] prices that a bid made in this state may meet; their odds."""
        if self.scenarios is None:
            return self.chain.prices[stage][state][None], np.ones(1)
        return self.scenarios.within(stage, state, self.scenarios.prices)


def _upstream(river: Network, plants: list[int]) -> list[int]:
    """The others' nodes whose water can come down to the firm's."""
    return sorted(without_pumps(river).above(plants) - set(plants))


def _diversions(river: Network, plants: list[int], above: list[int]) -> list[str]:
    on_the_way = {*plants, *above}
    leaking = [
        f"{channel.name} ({channel.kind})"
        for channel in river.channels
        if channel.source in above
        and channel.kind != ArcKind.SPILLWAY
        and channel.target not in on_the_way
    ]
    evaporates = (river.evaporation != 0) | (river.evaporation_slope != 0)
    leaking += [f"{river.names[p]} (evaporation)" for p in above if evaporates[:, p].any()]
    note = (
        f"The firm also gets the water that others lose or lead away upstream: {some(leaking)}. "
        "Take it off their inflows, or take the prices from least cost, which counts it."
    )
    return [note] * bool(leaking)


def _shared(river: Network, plants: list[int]) -> list[str]:
    takers = some(arc.name for arc in river.arcs if arc.source in plants and arc.node not in plants)
    return [f"Others' plants are taken to draw nothing from the firm's water: {takers}."] * bool(
        takers
    )


def _passing(
    data: PlanningData, scenarios: PriceScenarios | None, plants: list[int]
) -> tuple[PlanningData, PriceScenarios | None]:
    """With these plants of others as channels, whose losses are not the firm's to make up."""
    least = np.where(np.isin(np.arange(len(data.river)), plants), 0.0, -np.inf)
    process = data.inflows
    if not len(process.past):
        process = process.changed(lambda s: replace(s, base=s.base.clip(least)))
    if scenarios and scenarios.inflows is not None:
        scenarios = replace(scenarios, inflows=scenarios.inflows.clip(least))
    river = as_channels(data.river, plants)
    data = data.with_paths(lambda paths: paths.clip(least))
    return replace(data, river=river, inflows=process), scenarios


def _imported(project: Project, options: PriceTakerOptions, areas: list[str]) -> PriceScenarios:
    horizon = options.horizon(project, options.extra_stages)
    if not is_paired(options):
        prices = scenario_prices(project, horizon, get_table(project, "prices").stretches, areas)
        weights = price_probabilities(project, "prices")
        return PriceScenarios.of(prices[weights > 0], options.price_states, weights[weights > 0])
    weights, names = inflows.probabilities(project), get_table(project, "inflows").scenarios
    names = [name for name, weight in zip(names, weights, strict=True) if weight]
    prices, paths = (
        scenario_prices(project, horizon, [*names], areas),
        inflows.paths(project, horizon, names),
    )
    usual = np.array([scenario_inflows(project, horizon, name)[:1] for name in names])
    if options.repeats_from(horizon) == 0 and (usual != paths[:, :1]).any():
        paths = np.concatenate([paths, usual], axis=1)
    paths = np.pad(paths, ((0, 0), (0, 0), (0, len(get_table(project, "batteries")))))
    return PriceScenarios.of(prices, options.price_states, weights[weights > 0], paths)


def _least_cost(
    baseline: Baseline, plants: list[int], options: PriceTakerOptions
) -> PriceScenarios:
    operation, data = baseline.operation, baseline.operation.data
    arriving, river = baseline.paths["inflow"], data.river
    arriving[..., plants] += operation.flows.arriving(plants)
    own = sorted({data.grid.area(river.areas[p]) for p in plants if river.areas[p]} or {0})
    scenarios = PriceScenarios.of(operation.price[..., own], options.price_states, inflows=arriving)
    return replace(scenarios, prices=operation.price)
