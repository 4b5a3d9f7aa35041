"""The river's nodes, and the gates, tunnels and rivers between them."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.shop.case import Row, ShopCase
from hydroapp.files.systems.shop.objects import ShopObject
from hydroapp.files.systems.shop.topology import CONDUITS, JUNCTIONS, Headrace
from hydroapp.tables.schema import OUT_OF_RIVER

_KINDS = {"reservoir": "reservoir", "plant": "plant", "creek_intake": "intake"}


def place_nodes(case: ShopCase) -> None:
    """Reservoirs come first, so that they keep the names by which cut files know them."""
    for node in case.all(*_KINDS, *JUNCTIONS):
        if node.kind in _KINDS or node.above or node.below:
            case.nodes[node] = case.place("hydro", node, kind=_KINDS.get(node.kind, "junction"))
    for conduit in case.all(*CONDUITS):
        if conduit.kind == "river" and "inflow" in conduit.attributes:
            is_direct = False
        else:
            is_direct = len(conduit.above) == 1 and conduit.above[0].kind not in (
                *CONDUITS,
                "plant",
            )
        if not is_direct and (conduit.above or "inflow" in conduit.attributes):
            case.nodes[conduit] = case.add_named("hydro", f"{conduit.name} inlet", kind="junction")


def convert_waterways(case: ShopCase, headraces: dict[ShopObject, Headrace]) -> None:
    for node, row in case.nodes.items():
        if node.kind == "plant":
            row |= {"turbine_to": _outlet(case, node), "turbine_travel": _travel(node)}
            if lakes := headraces[node].lakes:
                row["draws_from"] = lakes[0].label
            else:
                row["max_spill"] = 0.0
        elif node.kind not in CONDUITS:
            _spillway(case, node, row)
            _links(case, node, headraces)
    for conduit in case.all(*CONDUITS):
        if not conduit.label and (conduit.above or conduit in case.nodes):
            _waterway(case, conduit)


def _spillway(case: ShopCase, node: ShopObject, row: Row) -> None:
    """With no gate for it, the spill is lost."""
    if node.kind in JUNCTIONS:
        return
    row |= {"spill_to": OUT_OF_RIVER, "spill_cost": node.number("overflow_cost", np.nan)}
    if gate := next((g for g in node.below if g.is_spillway and g not in case.nodes), None):
        gate.label = node.label
        most = np.fmin(gate.number("max_flow", np.nan), gate.number("max_discharge", 0.0) or np.nan)
        row |= {"spill_to": _outlet(case, gate) or OUT_OF_RIVER, "spill_travel": _travel(gate)}
        row["max_spill"] = most


def _links(case: ShopCase, node: ShopObject, headraces: dict[ShopObject, Headrace]) -> None:
    """Connections with no gate, tunnel or river of their own."""
    for target in node.below:
        is_main = target in headraces and headraces[target].lakes[:1] == [node]
        if target in case.nodes and not is_main:
            row = _link(case, node.label, case.nodes[target]["name"])
            if node.kind == "creek_intake":
                most = node.series("max_inflow_dynamic")
                usual = node.number("max_inflow", 0.0) or np.nan
                case.add_limit(row, "max_flow", np.where(np.isnan(most), usual, most))


def _waterway(case: ShopCase, conduit: ShopObject) -> None:
    source = case.nodes[conduit if conduit in case.nodes else conduit.above[0]]["name"]
    ends = {"from": source, "to": _outlet(case, conduit)}
    row = case.place("waterways", conduit, travel=_travel(conduit), **ends)
    row["cost"] = conduit.number("discharge_fee", np.nan)
    most = np.fmin(conduit.series("max_flow"), conduit.number("max_discharge", 0.0) or np.nan)
    least, fixed = conduit.series("min_flow"), _schedule(conduit)
    least, most = (np.where(np.isnan(fixed), limit, fixed) for limit in (least, most))
    if (least > most).any():
        raise conduit.fault("min_flow", "is above the most that it can pass")
    case.add_limit(row, "min_flow", least)
    case.add_limit(row, "max_flow", most)
    if conduit.kind != "gate":
        conduit.note("Tunnels and rivers carry any flow within their limits, one way, at any level")


def _schedule(conduit: ShopObject) -> Floats:
    if "schedule_m3s" not in conduit.attributes:
        return conduit.series("flow_schedule")
    is_off = np.nan_to_num(conduit.series("schedule_flag"), nan=1.0) != 1
    return np.where(is_off, np.nan, conduit.series("schedule_m3s"))


def _outlet(case: ShopCase, thing: ShopObject) -> str:
    """The node that takes the water of a plant or a conduit: a new one, if the water parts."""
    targets = [case.nodes[each]["name"] for each in thing.below]
    if len(targets) < 2:
        return "".join(targets)
    fork = case.add_named("hydro", f"{thing.name} outlet", kind="junction")["name"]
    for target in targets:
        _link(case, fork, target)
    return str(fork)


def _link(case: ShopCase, source: str, target: str) -> Row:
    return case.add_named("waterways", f"{source} to {target}", **{"from": source, "to": target})


def _travel(thing: ShopObject) -> float:
    """Hours."""
    clock = thing.context.clock
    if (delay := thing.number("time_delay", 0.0)) and clock.unit != "hour":
        thing.note(f"time_delay is taken to be in the case's time unit, the {clock.unit}")
    hours = thing.number("time_delay_const", delay * clock.unit_hours)
    for attribute in ("shape_discharge", "time_delay_curve"):
        if waves := thing.curves(attribute):
            wave = waves[len(waves) // 2]
            if wave.y.min() < 0 or wave.x.min() < 0 or not wave.y.any():
                raise thing.fault(attribute, "delays and their shares must be 0 or more")
            thing.note("A wave of delays arrives all at once, after its mean delay")
            hours = float(np.average(wave.x, weights=wave.y))
    return hours
