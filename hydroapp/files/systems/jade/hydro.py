"""The river's tables: lakes, junctions, stations and waterways."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import suggest
from hydroapp.base.units import HM3_PER_M3S_HOUR
from hydroapp.files.systems.jade.case import CURRENCY, JadeCase
from hydroapp.files.systems.jade.outages import Outages
from hydroapp.files.systems.jade.rows import JadeRow, key
from hydroapp.files.systems.jade.topology import JadeArc, Topology
from hydroapp.files.systems.jade.weeks import Weekly, overlap
from hydroapp.files.systems.reader import counted, listed
from hydroapp.tables.schema import OUT_OF_RIVER

_WATER_PRICE = f"[{CURRENCY}/hm3]"
_NO_LIMIT = 1e6
"""As m3/s or as hm3, more than any river has."""
_LEVEL = re.compile(r"(.*\S)\s+(MAX_LEVEL|MIN_\d+_LEVEL|MIN_\d+_PENALTY)")
_Record = dict[str, Any]


class _Penalties:
    """What passing a soft limit costs, for each hm3."""

    def __init__(self, case: JadeCase, river: Topology) -> None:
        highest = max(river.summed.values(), default=0.0) / HM3_PER_M3S_HOUR  # MWh/hm3
        self.below = case.run.required("LB flow penalty").number(1, most=1e6) * highest
        self.above = case.run.required("UB flow penalty").number(1, most=1e6) * highest
        self.free: list[str] = []

    def limit(
        self, name: str, flow: float, row: JadeRow, column: str, default: float
    ) -> tuple[float, float]:
        """A limit and its penalty, or two blanks. A row's own penalty is for 1,000 m3."""
        own = row.optional(column, -1.0, least=-1.0)
        penalty = default if own == -1 else own * 1000
        if not math.isnan(flow) and penalty <= 0:
            self.free.append(name)
        return (flow, penalty) if flow >= 0 and penalty > 0 else (math.nan, math.nan)


def convert_river(
    case: JadeCase, river: Topology, outages: Outages, first_inflow: Mapping[str, float]
) -> None:
    penalties = _Penalties(case, river)
    nodes = _lakes(case, river) + [{"name": name, "kind": "junction"} for name in river.junctions]
    for node in nodes:
        node["current_inflow [m3/s]"] = first_inflow.get(node["name"], math.nan)
    plants, limits = [], []
    case.reserve(len(river.stations) * len(case.weeks))
    for station in river.stations:
        plants.append(plant := _plant(case, station, penalties))
        available = outages.available(station.row.name("GENERATOR"), plant["max_output [MW]"])
        if (available != plant["max_output [MW]"]).any():
            limits.append((plant["name"], available))
    case.put("hydro", nodes + plants)
    case.put_series("max_output", "MW", limits)
    case.put("waterways", [_waterway(case, arc, penalties) for arc in river.arcs])

    case.account.read.append(
        f"{counted(len(river.lakes), 'lake')}, {counted(len(river.junctions), 'junction')}, "
        f"{counted(len(plants), 'hydro station')} with their outages, and "
        f"{counted(len(river.arcs), 'waterway')}. Flow limits are soft: unless a row has its own "
        f"penalty, each hm3 costs {penalties.below:,.0f} {CURRENCY} below a limit and "
        f"{penalties.above:,.0f} above one."
    )
    if penalties.free:
        case.account.left_out.append(
            f"Flow limits of {listed(penalties.free)} that cost nothing to break."
        )


def _plant(case: JadeCase, station: JadeArc, penalties: _Penalties) -> _Record:
    row, power = station.row, station.specific_power
    name, capacity = case.claim(row.name("GENERATOR"), "station"), row.number("CAPACITY")
    spillway = row.optional("SPILLWAY_MAX_FLOW")
    most, penalty = penalties.limit(name, spillway, row, "OVERSPILL_PENALTY", penalties.above)
    return {
        "name": name,
        "kind": "plant",
        "area": case.node(row, "POWER_SYSTEM_NODE"),
        "draws_from": station.source,
        "turbine_to": station.target,
        "spill_to": station.target or OUT_OF_RIVER,
        "productivity [MW/(m3/s)]": power,
        # A station of 0 MW keeps a turbine, since it counts in the energy of the lakes above.
        "max_turbine [m3/s]": min((capacity or 1.0) / power, _NO_LIMIT) if power else _NO_LIMIT,
        "max_output [MW]": capacity,
        f"turbine_cost [{CURRENCY}/MWh]": row.optional("OM_COST") or math.nan,
        "max_spill [m3/s]": most,
        f"spill_penalty {_WATER_PRICE}": penalty,
    }


def _waterway(case: JadeCase, arc: JadeArc, penalties: _Penalties) -> _Record:
    row, name = arc.row, case.claim(f"{arc.source} to {arc.target or 'the sea'}", "arc")
    least, most = row.optional("MIN_FLOW") or math.nan, row.optional("MAX_FLOW")
    if least > most:
        raise row.fault(f"{least:g} is above MAX_FLOW, {most:g}", "MIN_FLOW")
    least, below = penalties.limit(name, least, row, "LB_PENALTY", penalties.below)
    most, above = penalties.limit(name, most, row, "UB_PENALTY", penalties.above)
    return {
        "name": name,
        "from": arc.source,
        "to": arc.target,
        "min_flow [m3/s]": least,
        "max_flow [m3/s]": most,
        f"min_penalty {_WATER_PRICE}": below,
        f"max_penalty {_WATER_PRICE}": above,
    }


def _lakes(case: JadeCase, river: Topology) -> list[_Record]:
    sizes = {name: row.optional("CAPACITY") for name, row in river.lakes.items()}
    initial = {name: row.signed("INI_STATE") for name, row in river.lakes.items()}
    if any(volume > _NO_LIMIT for volume in (*sizes.values(), *initial.values())):
        case.account.simplified.append("The volumes in reservoirs.csv are taken as m3, by size.")
        sizes, initial = ({n: v / 1e6 for n, v in each.items()} for each in (sizes, initial))
    if case.folder.has("reservoir_limits.csv") or any(map(math.isnan, sizes.values())):
        weeks, levels = _dated_levels(case, river)
        if not all(map(math.isnan, sizes.values())):
            case.account.left_out.append("CAPACITY in reservoirs.csv: the dated limits hold.")
    else:
        weeks = case.weeks
        levels = {name: np.full(len(weeks), size) for name, size in sizes.items()}
    if drawn_down := [name for name, volume in initial.items() if volume < 0]:
        case.account.simplified.append(f"{listed(drawn_down)}: starts at 0, and not below it.")

    if overfull := [name for name, level in levels.items() if initial[name] > level.max()]:
        case.account.simplified.append(
            f"{listed(overfull)}: INI_STATE is above the lake's highest level. Check it: what "
            "cannot be released in the first week pays a penalty."
        )

    lakes, dated = [], []
    for name, level in levels.items():
        start = max(initial[name], 0.0)
        highest = max(float(level.max()), start)
        lakes.append(
            {
                "name": name,
                "kind": "reservoir",
                "min_storage [hm3]": 0.0,
                "max_storage [hm3]": highest,
                "initial_storage [hm3]": start,
                "max_spill [m3/s]": 0.0,
                # Even a lake that stores nothing balances only once a week.
                "pond [hm3]": math.nan if highest else _NO_LIMIT,
            }
        )
        if (level != highest).any():
            dated.append((name, level))
    case.put_series("max_storage", "hm3", dated, weeks)
    return lakes


def _dated_levels(case: JadeCase, river: Topology) -> tuple[range, dict[str, Floats]]:
    header, rows = case.folder.table("reservoir_limits.csv", "YEAR", "WEEK")
    weekly = Weekly.of(header, rows, case.run.horizon)
    case.covered = overlap(case.covered, weekly.weeks)
    levels, contingent, unknown = {}, [], []
    for column in range(2, len(header.cells)):
        parts = _LEVEL.fullmatch(key(header.name(column)))
        lake = river.nodes.get(parts[1]) if parts else None
        if parts is None or lake not in river.lakes:
            unknown.append(header.name(column))
        elif parts[2] == "MAX_LEVEL":
            levels[lake] = weekly.numbers(column)
        elif weekly.numbers(column, signed=True).any() and parts[2].endswith("LEVEL"):
            contingent.append(lake)
    for lake, row in river.lakes.items():
        if lake not in levels:
            wanted = f"{row.name('RESERVOIR')} MAX_LEVEL"
            raise header.fault(f"the column '{wanted}' is missing{suggest(wanted, unknown)}")
    if contingent:
        case.account.left_out.append(
            f"The contingent storage of {listed(contingent)}: no lake is drawn below 0, so a dry "
            "run may cost more than in JADE."
        )
    if unknown:
        case.account.left_out.append(f"{header.file}: {listed(unknown)}, of no lake in the case.")
    return weekly.weeks, {lake: levels[lake] for lake in river.lakes}
