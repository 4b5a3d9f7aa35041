"""A project's inputs laid on a study's stages."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.base.units import MONEY
from hydroapp.grid.contracts import Contracts, contracts_of
from hydroapp.grid.grid import Grid
from hydroapp.grid.offers import Offers
from hydroapp.network.end_values import ValueFunction
from hydroapp.network.joint_limits import RIVER_TABLES
from hydroapp.network.network import Network
from hydroapp.network.resolve import network_of
from hydroapp.network.simplify import part_of, with_limits_on, within_reach
from hydroapp.network.topology import node_names
from hydroapp.studies.end_cuts import SourceStage
from hydroapp.studies.findings import Sheet, format_quantity
from hydroapp.studies.left_out import left_out, timing_left_out
from hydroapp.studies.planning.horizon_end import check_cycle
from hydroapp.studies.planning.options import PlanningOptions, TrainingOptions
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.schema import RECORDS
from hydroapp.tables.table import Table
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty import inflows
from hydroapp.uncertainty.history import InflowHistory
from hydroapp.uncertainty.par_inflows import ParInflows, checked_record
from hydroapp.uncertainty.process import InflowProcess

MOST_VARIABLES = 2_000_000
MOST_VALUES = 200_000_000
_SHARED_PATHS = 200
"""Scenarios that are not equally likely are repeated, in up to so many paths."""
_SIZED = (
    "hydro",
    "turbine_curves",
    "unit_curves",
    "waterways",
    "thermal",
    "renewables",
    "batteries",
    "links",
    "link_losses",
    "joint_terms",
)


@dataclass(frozen=True, eq=False)
class PlanningData:
    horizon: Horizon
    """With the extra stages."""
    shown: Horizon
    """Without them."""
    river: Network
    grid: Grid
    inflows: InflowProcess
    history: Floats | None
    """[path, stage, plant], if the policy is to be simulated on the record."""
    contracts: Contracts
    discounts: Floats
    penalty: float
    currency: str
    path_names: tuple[str, ...] = ()
    """The year or scenario of each path of the history."""
    replayed: InflowHistory | None = None
    """What the trained policy is to be replayed on."""
    has_random_prices: bool = False
    repeats_from: int | None = None
    """The stage that follows the last, in a cyclic study."""
    notes: tuple[str, ...] = ()
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    """Inputs that came from another run, and are kept with the result."""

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
        earlier: Mapping[str, Table] | None = None,
        most_paths: int | None = None,
        sharing: list[int] | None = None,
        auctioned: bool = False,
    ) -> "PlanningData":
        """`earlier` has the tables of the study that the option `water_values` names.

        If only some nodes will be planned, they alone are `sharing` the memory of inflows.
        Where the links are `auctioned`, they know no joint limits.
        """
        horizon = options.horizon(project, options.extra_stages)
        grid, batteries = grid or Grid.of(project, horizon), len(get_table(project, "batteries"))
        usual = _process(project, horizon, options, sharing)
        repeats_from = options.repeats_from(horizon)
        process = inflows.with_current_inflow(project, horizon, usual, recurs=repeats_from == 0)
        process = process.simplified().padded(batteries)
        recorded = None if process.is_known else _history(project, horizon, options)
        wettest, history = process.highest(), None
        if recorded is not None:
            recorded = recorded.equally_likely(
                most_paths or max(len(recorded.names), _SHARED_PATHS)
            )
            history = np.pad(recorded.inflows, ((0, 0), (0, 0), (0, batteries)))
            wettest = np.maximum(wettest, history.max(axis=(0, 1)))
        if replayed := _replayed(project, horizon, options):
            replayed = replayed.changed(lambda v: np.pad(v, ((0, 0), (0, 0), (0, batteries))))
            wettest = np.maximum(wettest, replayed.inflows.max(axis=(0, 1)))
        functions, notes, sheets = _end_cuts(project, options, horizon, process, earlier or {})
        river = network_of(project, horizon, options.extra_stages, functions)
        if repeats_from is not None:
            river = replace(river, end_value=0 * river.end_value, end_functions=())
        notes += tuple(
            note for note in (recorded.notes if recorded else ()) if note not in process.notes
        )
        if (pooled or auctioned) and grid.links:
            river, whole = with_limits_on(river, lambda term: term.table != "links"), river
            notes += tuple(
                left_out(whole, [river], [*grid.offers.names, *(k.name for k in grid.links)])
            )
        return cls(
            horizon=horizon,
            shown=options.horizon(project),
            river=within_reach(river, wettest, float(grid.hours.min())),
            grid=grid.pooled() if pooled else grid,
            inflows=process,
            history=history,
            path_names=tuple(recorded.names if recorded else ()),
            replayed=replayed,
            repeats_from=repeats_from,
            contracts=contracts_of(project, horizon),
            discounts=horizon.discounts(options.discount_rate),
            penalty=options.penalty or 1.1 * grid.unserved_cost,
            currency=project.currency,
            notes=notes,
            sheets=sheets,
        )

    def only(self, nodes: list[int], offers: Offers | None = None) -> "PlanningData":
        """For an owner of these nodes and offers, with their inflows as they are."""
        river = with_limits_on(
            part_of(self.river, nodes),
            lambda term: (
                term.table in RIVER_TABLES
                or bool(offers and offers.steps_of(term.table, term.name))
            ),
        )
        own = self.with_paths(lambda paths: paths[..., nodes])
        return replace(own, river=river, inflows=self.inflows.only(nodes))

    def with_paths(self, change: Callable[[Floats], Floats]) -> "PlanningData":
        """With a change to the [path, stage, node] inflows that the policy is tried on."""
        history = None if self.history is None else change(self.history)
        return replace(
            self, history=history, replayed=self.replayed and self.replayed.changed(change)
        )

    def without_batteries(self) -> "PlanningData":
        nodes = np.flatnonzero(~self.river.is_battery).tolist()
        return self if len(nodes) == len(self.river) else self.only(nodes, self.grid.offers)

    def plus(self, arriving: Floats) -> "PlanningData":
        """With known [stage, node] inflows on top."""
        process = self.inflows.plus(arriving, self.repeats_from)
        return replace(self.with_paths(lambda paths: paths + arriving), inflows=process)


def _source(project: Project, options: TrainingOptions, horizon: Horizon) -> SourceStage | None:
    name = options.water_values if isinstance(options, PlanningOptions) else None
    return SourceStage.of(project, name, horizon)


def _end_cuts(
    project: Project,
    options: TrainingOptions,
    horizon: Horizon,
    process: InflowProcess,
    earlier: Mapping[str, Table],
) -> tuple[list[ValueFunction], tuple[str, ...], dict[str, Sheet]]:
    """Another study's cuts, moved so that empty reservoirs are worth nothing."""
    if (source := _source(project, options, horizon)) is None:
        return [], (), {}
    cuts, names = source.cuts(earlier), node_names(project)
    means = process.sample(1 if process.is_known else 200, np.random.default_rng(0)).mean(axis=0)
    functions = list(source.functions(cuts.frame, names, horizon, means))
    empty = np.r_[values_of(project, "hydro", "min_storage"), np.zeros(len(names))][: len(names)]
    later = source.sign * sum(float(function.at(empty)) for function in functions)
    notes = [
        source.note,
        "Only the water's worth is in the objective. With empty reservoirs, those cuts put the "
        f"later stages' {'profit' if source.sign > 0 else 'cost'} at "
        f"{format_quantity(later, MONEY, project.currency)}.",
    ]
    if len(functions) > 1:
        notes.append("Their price states are weighed by probability, whatever the last price here.")
    if any(column.startswith("inflow-") for column in cuts.columns):
        notes.append("Where they look back on inflows, this study's mean inflows are taken.")
    return [function.from_zero(empty) for function in functions], tuple(notes), source.sheet(cuts)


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
        checked_record(project, horizon)
    else:
        _process(project, horizon, options)
    _history(project, horizon, options)
    _replayed(project, horizon, options)
    _source(project, options, horizon)
    yield from check_cycle(project, options, horizon)
    yield from timing_left_out(project, horizon)


def _check_size(project: Project, options: TrainingOptions) -> None:
    rows = {name: len(get_table(project, name)) for name in RECORDS}
    plants = sum(rows[name] for name in _SIZED)
    own_tiers = sum(map(bool, get_table(project, "deficit").texts("area")))
    areas = len(names_of(project, "area")) * (2 + rows["deficit"] - own_tiers) + own_tiers
    variables = (options.stages + options.extra_stages) * (plants + areas) * max(rows["blocks"], 1)
    if variables > MOST_VARIABLES:
        message = f"stages × plants × blocks is {variables:,}; the limit is {MOST_VARIABLES:,}"
        raise InputError(Problem(message, field="stages"))
    scenarios = len(get_table(project, "inflows").scenarios)
    outcomes = {"simulations": options.simulations, "openings": max(options.openings, scenarios)}
    for option, count in outcomes.items():
        if options.inflow_model != "fixed" and variables * count > MOST_VALUES:
            size = f"stages × plants × blocks × {option} is {variables * count:,}"
            message = f"{size}; the limit is {MOST_VALUES:,}"
            raise InputError(Problem(message, field=option))


def _process(
    project: Project, horizon: Horizon, options: TrainingOptions, sharing: list[int] | None = None
) -> InflowProcess:
    if not len(get_table(project, "hydro")):
        return InflowProcess.known(np.zeros((len(horizon), 0)))
    if options.inflow_model == "fixed":
        return inflows.fixed(project, horizon, options.scenario)
    if options.inflow_model == "independent":
        return inflows.independent(project, horizon)
    model = ParInflows.of(project, horizon, options.par, sharing)
    return model.process(wraps=options.repeats_from(horizon) == 0)


def _history(project: Project, horizon: Horizon, options: TrainingOptions) -> InflowHistory | None:
    wanted = options.simulate_on == "history" and options.inflow_model != "fixed"
    return inflows.history(project, horizon) if wanted else None


def _replayed(project: Project, horizon: Horizon, options: TrainingOptions) -> InflowHistory | None:
    wanted = options.replays_on != "none" and len(get_table(project, "hydro"))
    return inflows.replayed(project, horizon, options.replays_on) if wanted else None
