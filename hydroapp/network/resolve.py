"""From the tables to the network. Defaults and limits by date are settled here, once."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network import end_values
from hydroapp.network.channels import channels_of
from hydroapp.network.end_values import ValueFunction
from hydroapp.network.joint_limits import joint_limits_of
from hydroapp.network.machines import BATTERY_MWH, battery_machines, plant_machines
from hydroapp.network.network import BATTERY, Network
from hydroapp.network.productivity import productivity_factors
from hydroapp.network.topology import ArcKind, node_kinds, node_names, node_owners, routes_of
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden

_INFLOWS = ("inflows", "inflow_forecast", "inflow_record")
_LARGEST_POND = 1e6
"""hm3. Whoever types more means no limit."""


def network_of(
    project: Project,
    horizon: Horizon,
    extra_stages: int = 0,
    end_cuts: Iterable[ValueFunction] = (),
    *,
    usual_productivity: bool = False,
) -> Network:
    """`end_storage` is due before the horizon's extra stages. `end_cuts` are another run's.

    A study that does not read the series `productivity` asks for the `usual_productivity`.
    """
    names, batteries = node_names(project), get_table(project, "batteries")
    nodes, routes = {name: p for p, name in enumerate(names)}, routes_of(project)

    def column(name: str, default: float | Floats = 0.0, battery: Floats | float = 0.0) -> Floats:
        own = values_of(project, "hydro", name, default)
        return np.r_[own, np.broadcast_to(battery, len(batteries))]

    def dated(name: str, usual: Floats) -> Floats:
        return overridden(project, name, horizon, names, usual)

    size, charge, worth = (
        values_of(project, "batteries", name) for name in ("energy", "initial_energy", "end_value")
    )
    lowest, least = column("min_storage"), values_of(project, "hydro", "min_storage")
    highest = column("max_storage", least, size / BATTERY_MWH)
    floor, last = dated("min_storage", lowest), len(horizon) - 1 - extra_stages
    floor[last] = np.maximum(floor[last], column("end_storage"))
    depth, stores = dated("evaporation", column("evaporation")), highest > lowest
    full = column("surface_full")
    empty = np.where(stores, column("surface_empty"), full)
    gauged = {name for table in _INFLOWS for name in get_table(project, table).value_columns}
    driven = [route for route in routes if route.kind in (ArcKind.TURBINE, ArcKind.PUMP)]
    falling = [route for route in routes if route.kind not in (ArcKind.TURBINE, ArcKind.PUMP)]
    factors: Floats = np.ones((len(horizon), len(least)))
    if not usual_productivity:
        factors = productivity_factors(project, horizon)
    network = Network(
        names=names,
        kinds=node_kinds(project) + [BATTERY] * len(batteries),
        owners=node_owners(project),
        areas=get_table(project, "hydro").texts("area") + batteries.texts("area"),
        min_storage=lowest,
        max_storage=highest,
        initial_storage=column("initial_storage", least, charge / BATTERY_MWH),
        pond=column("pond").clip(max=_LARGEST_POND) * ~stores,
        is_gauged=np.array([name in gauged for name in names], dtype=bool),
        end_value=column("end_value", 0.0, worth * BATTERY_MWH),
        floor=floor,
        ceiling=dated("max_storage", highest),
        min_release=dated("min_release", column("min_release")),
        evaporation=depth * empty,
        evaporation_slope=depth * (full - empty) / np.where(stores, highest - lowest, np.inf),
        machines=(
            *plant_machines(project, horizon, driven, nodes, factors),
            *battery_machines(project, horizon, nodes),
        ),
        channels=tuple(channels_of(project, horizon, falling, nodes)),
        joint_limits=tuple(joint_limits_of(project, horizon)),
    )
    return _with_end_values(network, project, nodes, list(end_cuts))


def _with_end_values(
    network: Network, project: Project, nodes: dict[str, int], functions: list[ValueFunction]
) -> Network:
    """Each reservoir is valued once: by cuts, its own curve, its constant, or its energy."""
    lowest, is_valued = network.min_storage, np.zeros(len(network), dtype=bool)
    for function in functions:
        is_valued[function.nodes] = True
    for function in (
        *end_values.cuts_of(project, nodes),
        *end_values.curves_of(project, nodes, lowest),
    ):
        if len(free := np.flatnonzero(network.stores & ~is_valued)):
            function = function.only({p: p for p in free.tolist()}, network.initial_storage)
            functions += [function] * bool(len(function.nodes))
            is_valued[function.nodes] = True
    constants = network.end_value * ~is_valued
    if len(get_table(project, "end_energy")):
        rest = np.flatnonzero(network.stores & ~is_valued & ~network.is_battery & (constants == 0))
        functions += end_values.energy_curve_of(project, rest, network.energy_to_sea, lowest)
    return replace(network, end_value=constants, end_functions=tuple(functions))
