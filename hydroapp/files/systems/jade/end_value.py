"""The terminal water value: a concave value of the energy stored in all lakes."""

import math
from dataclasses import dataclass

from hydroapp.base.units import HM3_PER_M3S_HOUR
from hydroapp.files.systems.jade.case import CURRENCY, JadeCase
from hydroapp.files.systems.jade.topology import Topology
from hydroapp.files.systems.reader import listed

_FILE = "terminal_water_value.csv"
_MOST_POINTS = 150


@dataclass(frozen=True)
class _Point:
    energy: float
    """GWh."""
    marginal: float
    """Money for each MWh up to here."""
    total: float


def convert_end_value(case: JadeCase, river: Topology) -> None:
    if case.run.discount:
        return
    if not (points := _read(case)) or not river.lakes:
        case.account.read.append("Water left at the end is worth nothing.")
        return
    differing = [
        f"{lake} ({summed:.4g} against {river.best_path[lake]:.4g})"
        for lake, summed in river.summed.items()
        if not math.isclose(summed, river.best_path[lake], rel_tol=1e-9)
    ]
    if differing:
        _put_cuts(case, river, points)
        case.account.read.append(
            "JADE gives a lake the MW per m3/s of all the stations below it, and HydroApp those on "
            f"its best path. They differ for {listed(differing)}. So the terminal water value is "
            "written as cuts, with JADE's figures; results in MWh of stored water use HydroApp's."
        )
    else:
        value = f"value [{CURRENCY}/MWh]"
        case.put("end_energy", [{"energy [GWh]": p.energy, value: p.marginal} for p in points])
    case.account.read.append(
        f"The terminal water value, up to {points[-1].energy:,g} GWh. HydroApp takes the value of "
        "the water left off the cost, and JADE adds what it falls short of that point: add "
        f"{points[-1].total:,.2f} {CURRENCY} to the objective and its bounds to get JADE's figure."
    )


def _read(case: JadeCase) -> list[_Point]:
    points = [_Point(0.0, math.inf, 0.0)]
    columns = "STORED_ENERGY", "VALUE"
    for row in case.folder.records(_FILE, columns, most=_MOST_POINTS, by_position=True):
        energy, value = (row.number(column, most=1e7) for column in columns)
        last = points[-1]
        if energy < last.energy or (energy == last.energy and len(points) > 1):
            message = f"energy is cumulative, but {energy:g} is not above {last.energy:g}"
            raise row.fault(message, "STORED_ENERGY")
        if value > last.marginal:
            message = f"the value may never rise, but {value:g} follows {last.marginal:g}"
            raise row.fault(message, "VALUE")
        if energy:
            points.append(_Point(energy, value, last.total + (energy - last.energy) * 1e3 * value))
    return points[1:]


def _put_cuts(case: JadeCase, river: Topology, points: list[_Point]) -> None:
    """A cut for each stretch of the curve, and a flat one beyond its last point."""
    beyond = _Point(points[-1].energy, 0.0, points[-1].total)
    case.put(
        "end_cuts",
        [
            {
                "cut": str(number),
                "plant": lake,
                f"slope [{CURRENCY}/hm3]": point.marginal * power / HM3_PER_M3S_HOUR,
                f"value [{CURRENCY}]": math.nan
                if position
                else point.total - point.marginal * point.energy * 1e3,
            }
            for number, point in enumerate([*points, beyond], start=1)
            for position, (lake, power) in enumerate(river.summed.items())
        ],
    )
