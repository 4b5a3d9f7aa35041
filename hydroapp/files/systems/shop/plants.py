"""Plants, with their heads, penstocks, generators and pumps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.files.systems.shop.case import ShopCase
from hydroapp.files.systems.shop.objects import ShopObject
from hydroapp.files.systems.shop.reservoirs import ShopReservoir
from hydroapp.files.systems.shop.topology import Headrace
from hydroapp.files.systems.shop.unit_curves import Performance

_RAMPS = {"ramp": "power_ramping", "flow_ramp": "discharge_ramping"}
_MOST_UNITS = 100
"""Of one plant."""


@dataclass(frozen=True, eq=False)
class _Unit:
    source: ShopObject
    penstock: int
    performance: Performance
    least: float
    """MW at the terminals, like the next."""
    most: float


def convert_plant(
    case: ShopCase, plant: ShopObject, headrace: Headrace, lakes: dict[ShopObject, ShopReservoir]
) -> None:
    head = _convert_head(case, plant, headrace, lakes)
    main, losses = plant.numbers("main_loss"), plant.numbers("penstock_loss")
    for attribute, factors in (("main_loss", main), ("penstock_loss", losses)):
        if (factors < 0).any():
            raise plant.fault(attribute, "cannot be negative")
    tunnel, losses = main.sum() + headrace.loss_factor, losses if len(losses) else np.zeros(1)
    if len(sources := plant.parts("generator", "pump")) > _MOST_UNITS:
        raise plant.fault(None, f"passes the limit of {_MOST_UNITS} units")
    units = [_unit(source, head, tunnel, losses) for source in sources]

    def add_penstock(name: str, factor: float) -> Any:
        row = {"plant": plant.label, "loss_factor": factor}
        return case.add_named("penstocks", f"{plant.label} {name}", **row)["name"] if factor else ""

    add_penstock("tunnel", tunnel)
    used = sorted({unit.penstock for unit in units})
    penstocks = {number: add_penstock(f"penstock {number + 1}", losses[number]) for number in used}
    row = case.nodes[plant]
    row |= {"productivity": 0.0, "max_turbine": 0.0, "max_output": 0.0}
    is_out, available = plant.series("maintenance_flag") > 0, np.zeros(case.clock.stages)
    for kind in ("generator", "pump"):
        group = [unit for unit in units if unit.source.kind == kind]
        for unit, lost in zip(group, _lost_at_full_load(group, tunnel, losses), strict=True):
            alone = (tunnel + losses[unit.penstock]) * unit.performance.flows**2
            flows, most = _convert_unit(case, plant, unit, penstocks, is_out, alone, lost)
            if kind == "generator":
                net = np.interp(flows, unit.performance.flows, unit.performance.net(alone))
                best = (net[flows > 0] / flows[flows > 0]).max(initial=0) / 3.6
                row["productivity"] = max(row["productivity"], best)
                row["max_turbine"] += flows[-1]
                row["max_output"] += unit.most
                available += most
    row["turbine_cost"] = plant.number("feeding_fee", 0.0) + plant.number("production_fee", 0.0)
    for column, limit in (
        ("max_turbine", plant.series("max_q_constr")),
        ("max_output", np.fmin(plant.series("max_p_constr"), available)),
    ):
        if (limit < row[column] * (1 - 1e-9)).any():
            case.add_series(column, plant.label, np.fmin(limit, row[column]))
    plant.asked |= {"num_gen", "num_pump"}
    if plant.number("ownership", 100.0) != 100:
        plant.note("A plant that is partly owned is bid whole")


def _convert_head(
    case: ShopCase, plant: ShopObject, headrace: Headrace, lakes: dict[ShopObject, ShopReservoir]
) -> float:
    """The rated head is the gross head at the start, where the plan needs the curves to be true."""
    upper = plant
    while upper not in lakes:
        if not upper.above:
            raise plant.fault(None, "no reservoir above it gives it a head")
        upper = (headrace.lakes or upper.above)[0]
    lake, tail, lower = lakes[upper], plant.number("outlet_line", 0.0, signed=True), plant
    while lower.below and (lower is plant or lower.kind == "tunnel"):
        lower = lower.below[0]
    if lower in lakes and lakes[lower].levels.at(lakes[lower].highest) > tail:
        plant.note(
            "A reservoir that can rise above a plant's outlet stays at its start level there"
        )
        tail = max(tail, lakes[lower].start_level)
    if (head := lake.start_level - tail) < 0.01:
        message = f"{upper.name} starts at {lake.start_level:g} m, and the tailwater is {tail:g} m"
        raise plant.fault("outlet_line", f"there is no head: {message}")
    ramps = {
        f"{column}_{way}": plant.number(f"{attribute}_{way}", np.nan)
        for column, attribute in _RAMPS.items()
        for way in ("up", "down")
    }
    case.add("stations", plant=plant.label, rated_head=head, **ramps)
    if len(headrace.lakes) > 1:
        plant.note("A plant with several reservoirs has the head of the largest")
    if headrace.lakes and lake.highest > lake.lowest:
        for storage in np.unique(lake.levels.x.clip(lake.lowest, lake.highest)):
            metres = max(float(lake.levels.at(storage)) - tail, head / 100)
            case.add("head_curves", plant=plant.label, storage=storage, head=metres)
    else:
        plant.note("With no reservoir at its intake, a plant keeps the head that it starts with")
    return head


def _unit(source: ShopObject, head: float, tunnel: float, losses: Floats) -> _Unit:
    if source.label or len(source.parts("plant")) > 1:
        raise source.fault(None, "is connected to several plants")
    number = source.number("penstock", 1.0)
    if number not in range(1, len(losses) + 1):
        raise source.fault("penstock", f"its plant has penstock_loss for 1 to {len(losses)}")
    performance = Performance.of(source, head, tunnel + losses[int(number) - 1])
    needles = source.parts("needle_combination")
    least = source.number("p_min", min((n.number("p_min", 0.0) for n in needles), default=0.0))
    most = source.number("p_max", max((n.number("p_max", 0.0) for n in needles), default=0.0))
    nominal = source.number("p_nom", 0.0)
    if least > (most := most or nominal or float(performance.powers.max())):
        raise source.fault("p_min", f"is above p_max, {most:g} MW")
    return _Unit(source, int(number) - 1, performance, least, most)


def _lost_at_full_load(units: list[_Unit], tunnel: float, losses: Floats) -> Floats:
    """The metres that each unit loses while all of them run at their most."""
    lost, penstocks = np.zeros(len(units)), np.array([unit.penstock for unit in units], dtype=int)
    for _ in range(8):
        flows = [u.performance.flow_at(u.most, m) for u, m in zip(units, lost, strict=True)]
        shared = np.bincount(penstocks, flows, len(losses))
        lost = tunnel * shared.sum() ** 2 + (losses * shared**2)[penstocks]
    for unit, metres in zip(units, lost, strict=True):
        if metres >= unit.performance.head / 3:
            message = f"{metres:,.0f} m of the {unit.performance.head:g} m are lost at full flow"
            raise unit.source.parts("plant")[0].fault("main_loss and penstock_loss", message)
    return lost


def _convert_unit(
    case: ShopCase,
    plant: ShopObject,
    unit: _Unit,
    penstocks: dict[int, str],
    is_out: Flags,
    alone: Floats,
    lost: float,
) -> tuple[Floats, Floats]:
    """Gives its curve's flows, and its most MW by stage.

    SHOP's limits hold after the losses, and HydroApp's before them. The least is met when the
    unit runs `alone`, and the most with the head that is `lost` when all run.
    """
    source, performance = unit.source, unit.performance
    least = max(unit.least, source.number("min_p_constr", 0.0))
    low = max(float(performance.flow_at(least, alone)), source.number("min_q_constr", 0.0))
    high = float(performance.flow_at(unit.most, lost))
    if least > performance.net(alone).max() and source.kind == "generator":
        source.note(
            "A generator that cannot reach p_min at the start's head runs only at full flow"
        )
    curve = performance.curve(min(low, high), high)
    row = case.place("hydro_units", source, plant=plant.label, penstock=penstocks[unit.penstock])
    row["kind"] = "pump" if source.kind == "pump" else "turbine"
    row["running"] = "yes" if source.number("initial_state", 0.0, signed=True) > 0 else "no"
    row["start_cost"] = source.number("startcost", 0.0) + (stop := source.number("stopcost", 0.0))
    if stop:
        source.note("stopcost is paid with each start")
    for way in ("up", "down"):
        if minutes := source.number(f"min_{way}time", 0.0):
            source.note("min_uptime and min_downtime are taken to be in minutes")
            row[f"min_{way}"] = minutes / 60
    for flow, power in zip(curve.x, curve.y, strict=True):
        case.add("unit_curves", unit=source.label, flow=flow, power=power)

    most, most_flow = (
        np.fmin(source.series("max_p_constr"), unit.most),
        source.series("max_q_constr"),
    )
    most *= ~(is_out | (source.series("maintenance_flag") > 0) | (most < least) | (most_flow < low))
    capacity = curve.at(np.fmin(performance.flow_at(most, lost), most_flow)) * (most > 0)
    if (capacity < curve.y[-1] * (1 - 1e-9)).any():
        case.add_series("unit_capacity", source.label, capacity)
    return curve.x, most
