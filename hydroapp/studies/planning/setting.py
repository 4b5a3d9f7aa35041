"""A project's inputs laid on a study's stages."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.grid.grid import Contracts, Grid, contracts_of
from hydroapp.network.river import River
from hydroapp.studies.planning.options import TrainingOptions
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.schema import RECORDS
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.process import InflowProcess

MOST_VARIABLES = 2_000_000
MOST_VALUES = 200_000_000


@dataclass(frozen=True, eq=False)
class Setting:
    horizon: Horizon
    """With the extra stages."""
    shown: Horizon
    """Without them."""
    river: River
    grid: Grid
    inflows: InflowProcess
    history: Floats | None
    """[path, stage, plant], if the policy is to be simulated on the record."""
    contracts: Contracts
    discounts: Floats
    penalty: float
    currency: str
    has_random_prices: bool = False

    @property
    def is_known(self) -> bool:
        """Whether there is one future, and so one plan."""
        return self.inflows.is_known and not self.has_random_prices

    @classmethod
    def of(
        cls,
        project: Project,
        options: TrainingOptions,
        pooled: bool = False,
        grid: Grid | None = None,
    ) -> "Setting":
        horizon = options.horizon(project, options.extra_stages)
        grid = grid or Grid.of(project, horizon)
        process = inflows.with_current_inflow(project, horizon, _process(project, horizon, options))
        process = process.simplified()
        return cls(
            horizon=horizon,
            shown=options.horizon(project),
            river=River.of(project, horizon),
            grid=grid.pooled() if pooled else grid,
            inflows=process,
            history=None if process.is_known else _history(project, horizon, options),
            contracts=contracts_of(project, horizon),
            discounts=horizon.discounts(options.discount_rate),
            penalty=options.penalty or 1.1 * grid.unserved_cost,
            currency=project.currency,
        )


def check_setting(
    project: Project, options: TrainingOptions, needs_hydro: bool = True
) -> Iterator[Problem]:
    """What would stop `Setting.of`, found without fitting any model."""
    if not len(get_table(project, "hydro")):
        if not needs_hydro:
            return
        raise InputError(Problem("there is no hydro plant; add one to the river", "hydro"))
    _check_size(project, options)
    horizon = options.horizon(project, options.extra_stages)
    if options.inflow_model == "par":
        inflows.checked_record(project, horizon)
    else:
        _process(project, horizon, options)
    _history(project, horizon, options)
    travel = np.maximum(*(values_of(project, "hydro", f"{n}_travel") for n in ("turbine", "spill")))
    if len(slow := np.flatnonzero(travel >= horizon.hours.min() / 2)):
        message = "is half a stage or more, but this study lets water arrive within the stage"
        name = get_table(project, "hydro").texts("name")[slow[0]]
        yield Problem(message, "hydro", int(slow[0]) + 1, "turbine_travel", name, is_error=False)


def _check_size(project: Project, options: TrainingOptions) -> None:
    rows = {name: len(get_table(project, name)) for name in RECORDS}
    plants = sum(rows[n] for n in ("hydro", "turbine_curves", "thermal", "renewables", "links"))
    areas = len(names_of(project, "area")) * (2 + rows["deficit"])
    variables = (options.stages + options.extra_stages) * (plants + areas) * max(rows["blocks"], 1)
    if variables > MOST_VARIABLES:
        message = f"stages × plants × blocks is {variables:,}; the limit is {MOST_VARIABLES:,}"
        raise InputError(Problem(message, field="stages"))
    scenarios = len(get_table(project, "inflows").scenarios)
    outcomes = {"simulations": options.simulations, "openings": max(options.openings, scenarios)}
    for field, count in outcomes.items():
        if options.inflow_model != "fixed" and variables * count > MOST_VALUES:
            size = f"stages × plants × blocks × {field} is {variables * count:,}"
            message = f"{size}; the limit is {MOST_VALUES:,}"
            raise InputError(Problem(message, field=field))


def _process(project: Project, horizon: Horizon, options: TrainingOptions) -> InflowProcess:
    if not len(get_table(project, "hydro")):
        return InflowProcess.known(np.zeros((len(horizon), 0)))
    if options.inflow_model == "fixed":
        return inflows.fixed(project, horizon, options.scenario)
    if options.inflow_model == "independent":
        return inflows.independent(project, horizon)
    order, residuals = options.par_order, options.par_residuals
    return inflows.par(project, horizon, order, residuals, options.openings, options.seed)


def _history(project: Project, horizon: Horizon, options: TrainingOptions) -> Floats | None:
    wanted = options.simulate_on == "history" and options.inflow_model != "fixed"
    return inflows.history(project, horizon)[1] if wanted else None
