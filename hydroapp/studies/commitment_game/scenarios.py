"""The scenarios of the demand curve and the inflows, given or sampled."""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.tables.schema import MOST_SCENARIOS, SCENARIO
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series
from hydroapp.uncertainty.lattice import Lattice, scenario_probabilities
from hydroapp.uncertainty.record import scenario_inflows

_CURVE = {
    "demand_intercept": "the price at which nothing would be bought",
    "demand_slope": "how far the price falls for each MW sold",
}


@dataclass(frozen=True, eq=False)
class DemandScenarios:
    """In each scenario and stage, price = intercept - slope * MWh sold."""

    names: list[str]
    probability: Floats
    intercept: Floats
    """[scenario, stage]."""
    slope: Floats
    """[scenario, stage], for each MWh."""
    inflows: Floats
    """[scenario, stage, plant], in hm3."""

    @classmethod
    def given(cls, project: Project, horizon: Horizon, known: str | None) -> "DemandScenarios":
        """Price and inflow scenarios that share their names go together; others are independent.

        `known` is an inflow scenario to take as certain.
        """
        prices = _price_scenarios(project)
        has_hydro = bool(len(get_table(project, "hydro")))
        waters: list[str | None] = get_table(project, "inflows").stretches if has_hydro else [None]
        chance = scenario_probabilities(project, prices, "demand curve's")
        wetness = scenario_probabilities(project, waters, "inflow")
        if known is not None:
            if known not in waters:
                names = [name for name in waters if name]
                message = f"the inflows have no scenario '{known}'{suggest(known, names)}"
                raise InputError(Problem(message, field="scenario"))
            wetness = {known: 1.0}
        if set(prices) == set(waters):
            chance = wetness
            pairs = {(name, name): probability for name, probability in chance.items()}
        else:
            _check_independent(prices, waters)
            pairs = {(p, w): chance[p] * wetness[w] for p in chance for w in wetness}
        intercept, slope = (_curves(project, name, horizon, list(chance)) for name in _CURVE)
        none = np.zeros((len(horizon), 0))
        inflows = {w: scenario_inflows(project, horizon, w) if has_hydro else none for w in wetness}
        return cls(
            names=[", ".join(filter(None, dict.fromkeys(pair))) or "Certain" for pair in pairs],
            probability=np.array(list(pairs.values())),
            intercept=np.array([intercept[p] for p, _ in pairs]),
            slope=np.array([slope[p] for p, _ in pairs]) / horizon.hours,
            inflows=np.array([inflows[w] for _, w in pairs]),
        )

    def __len__(self) -> int:
        return len(self.names)

    def mean(self) -> "DemandScenarios":
        parts = (self.intercept, self.slope, self.inflows)
        return DemandScenarios(["Mean"], np.ones(1), *(self.expected(part)[None] for part in parts))

    def expected(self, values: Floats) -> Floats:
        """The mean over the first axis, which runs over the scenarios."""
        return np.tensordot(self.probability, values, axes=1)

    def quantiles(self, values: Floats, shares: Floats) -> Floats:
        """[share, column] of values [scenario, column]: the least that reaches each share."""
        return np.quantile(values, shares, axis=0, weights=self.probability, method="inverted_cdf")

    def sampled(self, lattice: Lattice, count: int, seed: int) -> "DemandScenarios":
        """Scenarios of the lattice's levels, times the mean of these."""
        mean = self.mean()
        probability, levels = lattice.scenarios(mean.slope.shape[1], count, seed)
        intercept, slope, inflow = np.moveaxis(levels, 2, 0)
        return DemandScenarios(
            names=[f"Scenario {number}" for number in range(1, len(probability) + 1)],
            probability=probability,
            intercept=mean.intercept * intercept,
            slope=mean.slope * slope,
            inflows=mean.inflows * inflow[..., None],
        )

    def with_current_inflow(self, project: Project, horizon: Horizon) -> "DemandScenarios":
        current = values_of(project, "hydro", "current_inflow", np.nan) * horizon.hours[0]
        inflows = self.inflows.copy()
        inflows[:, 0] = np.where(np.isnan(current), inflows[:, 0], current)
        return replace(self, inflows=inflows)


def _price_scenarios(project: Project) -> list[str | None]:
    """A series without scenarios holds in all of them."""
    for name, meaning in _CURVE.items():
        table = get_table(project, name)
        if not len(table) or not table.value_columns:
            raise InputError(Problem(f"the game needs {meaning}; add a column and rows", name))
        if len(table.value_columns) > 1:
            message = "the game has one market, so keep one column"
            raise InputError(Problem(message, name, field=table.value_columns[1]))
    intercept, slope = (get_table(project, name).scenarios for name in _CURVE)
    if intercept and slope and (odd := sorted({*intercept} ^ {*slope})):
        message = f"'{odd[0]}' is a scenario of only one of demand_intercept and demand_slope"
        raise InputError(Problem(message, "demand_slope", field=SCENARIO))
    return [*(intercept or slope)] or [None]


def _check_independent(prices: list[str | None], waters: list[str | None]) -> None:
    if shared := {*prices} & {*waters}:
        odd = next(name for name in prices + waters if name not in shared)
        message = (
            f"the demand curve and the inflows share some scenarios, but not '{odd}'; "
            "give them the same names, or wholly different ones"
        )
        raise InputError(Problem(message, "inflows", field=SCENARIO))
    if (count := len(prices) * len(waters)) > MOST_SCENARIOS:
        message = f"price × inflow scenarios is {count:,}; the limit is {MOST_SCENARIOS:,}"
        raise InputError(Problem(message, "inflows", field=SCENARIO))


def _curves(
    project: Project, name: str, horizon: Horizon, scenarios: list[str | None]
) -> dict[str | None, Floats]:
    if get_table(project, name).scenarios:
        return {scenario: _curve(project, name, horizon, scenario) for scenario in scenarios}
    return dict.fromkeys(scenarios, _curve(project, name, horizon, None))


def _curve(project: Project, name: str, horizon: Horizon, scenario: str | None) -> Floats:
    """By stage: the mean of the intercept or the slope."""
    series = Series.of(project, name, horizon, scenario)
    values = series.totals(horizon)[:, 0] / horizon.hours
    if name == "demand_slope" and not values.all():
        when = horizon.label(int(values.argmin())) + f" of scenario '{scenario}'" * bool(scenario)
        message = f"must be above 0, and is 0 in {when}"
        raise InputError(Problem(message, name, field=series.names[0]))
    return values
