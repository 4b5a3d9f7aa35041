"""The turbines and pumps of the tables, with their outages, limits and heads."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError
from hydroapp.network.arcs import Machine, Ramp
from hydroapp.network.heads import heads_of
from hydroapp.network.penstocks import penstocks_of
from hydroapp.network.topology import ArcKind, Route, node_kinds
from hydroapp.network.units import Unit, listed_units, whole_plants
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden

BATTERY_MWH = 1000.0
"""A battery is a store of water between a pump and a turbine, in which a hm3 stands for a GWh."""


def plant_machines(
    project: Project, horizon: Horizon, routes: list[Route], nodes: dict[str, int], factors: Floats
) -> Iterator[Machine]:
    """One for each route of a turbine or pump that has a unit.

    `factors`, [stage, row of `hydro`], are on the productivity of its turbines.
    """
    names = get_table(project, "hydro").texts("name")

    def dated(column: str, default: float = 0.0, most: Floats | None = None) -> Floats:
        usual = np.minimum(
            values_of(project, "hydro", column, default), np.inf if most is None else most
        )
        return overridden(project, column, horizon, names, usual, most)

    usual_flow, turbine_flow = values_of(project, "hydro", "max_turbine"), dated("max_turbine")
    plants = whole_plants(project, np.maximum(usual_flow, turbine_flow.max(axis=0)))
    listed, heads = listed_units(project, plants), heads_of(project)
    pump_flow, pump_energy = dated("max_pump", np.inf), values_of(project, "hydro", "pump_energy")

    def units_of(route: Route) -> list[Unit]:
        if (own := listed.get((route.node, route.lifts))) is not None:
            return own
        if not route.lifts:
            return list(filter(None, [plants[route.row]]))
        most = pump_flow[:, route.row].max(where=np.isfinite(pump_flow[:, route.row]), initial=0)
        return [Unit.straight(f"{route.node} pump", most, -pump_energy[route.row])] * bool(most)

    equipped = [(route, units) for route in routes if (units := units_of(route))]
    # No plant gives more than this, so that the mean over a stage shows a short outage.
    most = np.zeros(len(names))
    for route, units in equipped:
        head = heads[route.node].shares[-1] if route.node in heads else 1.0
        most[route.row] += sum(unit.capacity for unit in units) * head * (not route.lifts)
    most *= factors.max(axis=0)
    max_output, cost = (
        dated("max_output", np.inf, most),
        values_of(project, "hydro", "turbine_cost"),
    )
    available = _available(project, horizon, [unit for own in listed.values() for unit in own])
    output_ramps, flow_ramps = _ramps(project, "ramp"), _ramps(project, "flow_ramp")
    has_penstocks = len(get_table(project, "penstocks")) > 0
    for route, units in equipped:
        p, unlimited = route.row, np.full(len(horizon), np.inf)
        upper = pump_flow[:, p] if route.lifts else turbine_flow[:, p]
        if route.lifts and (route.node, True) not in listed:
            upper = np.where(np.isinf(upper), 0.0, upper)
        is_limited = not route.lifts and (max_output[:, p] < most[p] * (1 - 1e-12)).any()
        yield Machine(
            kind=route.kind,
            name=f"{route.node} pump" if route.lifts else route.node,
            node=p,
            source=nodes.get(route.source),
            target=nodes.get(route.target),
            travel=route.travel,
            upper=upper,
            units=tuple(units),
            available=np.column_stack(
                [available.get(unit, np.full(len(horizon), unit.capacity)) for unit in units]
            ),
            max_output=max_output[:, p] if is_limited else unlimited,
            productivity_factor=np.ones(len(horizon)) if route.lifts else factors[:, p],
            energy_cost=0.0 if route.kind == ArcKind.PUMP else float(cost[p]),
            head=heads.get(route.node),
            lifts=route.lifts,
            penstocks=tuple(penstocks_of(project, route.node, units)) if has_penstocks else (),
            output_ramp=Ramp() if route.lifts else output_ramps.get(route.node, Ramp()),
            flow_ramp=Ramp() if route.lifts else flow_ramps.get(route.node, Ramp()),
        )


def battery_machines(
    project: Project, horizon: Horizon, nodes: dict[str, int]
) -> Iterator[Machine]:
    power, cost = (values_of(project, "batteries", name) for name in ("power", "cost"))
    charge = values_of(project, "batteries", "charge_power", power)
    efficiency = values_of(project, "batteries", "efficiency", 1.0)
    unlimited = np.full(len(horizon), np.inf)
    for row, name in enumerate(get_table(project, "batteries").texts("name")):
        node, taken = nodes[name], BATTERY_MWH / efficiency[row]
        for unit, lifts in (
            (Unit.straight(name, power[row] / BATTERY_MWH, BATTERY_MWH), False),
            (Unit.straight(f"{name} charging", charge[row] / taken, -taken), True),
        ):
            if unit.capacity:
                yield Machine(
                    kind=ArcKind.PUMP if lifts else ArcKind.TURBINE,
                    name=unit.name,
                    node=node,
                    source=None if lifts else node,
                    target=node if lifts else None,
                    upper=unlimited,
                    units=(unit,),
                    available=np.full((len(horizon), 1), unit.capacity),
                    max_output=unlimited,
                    productivity_factor=np.ones(len(horizon)),
                    energy_cost=0.0 if lifts else float(cost[row]),
                    lifts=lifts,
                )


def plant_capacities(project: Project) -> Floats:
    """The MW that each row of `hydro` generates at full flow. The tables may be half filled in."""
    plants = whole_plants(project, values_of(project, "hydro", "max_turbine"))
    power = np.array([plant.powers[-1] if plant else 0.0 for plant in plants], dtype=float)
    with suppress(InputError, ValueError):
        listed = listed_units(project, plants)
        for p, name in enumerate(get_table(project, "hydro").texts("name")):
            if (name, False) in listed:
                power[p] = sum(unit.powers[-1] for unit in listed[name, False])
    power *= np.array(node_kinds(project), dtype=str) == "plant"
    return np.nan_to_num(np.minimum(power, values_of(project, "hydro", "max_output", np.inf))).clip(
        0
    )


def _ramps(project: Project, name: str) -> dict[str, Ramp]:
    up, down = (values_of(project, "stations", f"{name}_{way}", np.inf) for way in ("up", "down"))
    plants = get_table(project, "stations").texts("plant")
    return dict(zip(plants, map(Ramp, up.tolist(), down.tolist()), strict=True))


def _available(project: Project, horizon: Horizon, units: list[Unit]) -> dict[Unit, Floats]:
    most, least = np.reshape([(unit.capacity, unit.min_output) for unit in units], (-1, 2)).T
    names = [unit.name for unit in units]
    dated = overridden(project, "unit_capacity", horizon, names, most, most, least)
    return dict(zip(units, dated.T, strict=True))
