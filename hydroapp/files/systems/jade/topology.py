"""The lakes, junctions, stations and arcs of a case, and the energy that its water holds."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from hydroapp.base.problems import suggest
from hydroapp.files.systems.jade.case import JadeCase
from hydroapp.files.systems.jade.rows import JadeRow, key, without_repeats

SEA = ""
_STATION = (
    *("GENERATOR", "HEAD_WATER_FROM", "TAIL_WATER_TO", "POWER_SYSTEM_NODE"),
    *("CAPACITY", "SPECIFIC_POWER", "SPILLWAY_MAX_FLOW"),
)
_ARC = "ORIG", "DEST", "MIN_FLOW", "MAX_FLOW"


@dataclass(frozen=True, eq=False)
class JadeArc:
    """A station or a natural arc, between nodes as the project names them."""

    row: JadeRow
    source: str
    target: str
    specific_power: float = 0.0
    """MW for each m3/s."""


class Topology:
    def __init__(self, case: JadeCase) -> None:
        self._case = case
        self.nodes: dict[str, str] = {}
        """Lakes, then junctions."""
        rows = case.folder.records(
            "reservoirs.csv", ("RESERVOIR", "INI_STATE"), ("INFLOW_REGION", "CAPACITY")
        )
        self.lakes = {
            self._node(row, "RESERVOIR", "lake"): row for row in without_repeats(rows, "RESERVOIR")
        }
        rows = case.folder.records("hydro_stations.csv", _STATION, ("OM_COST", "OVERSPILL_PENALTY"))
        self.stations = [
            self._arc(row, "HEAD_WATER_FROM", "TAIL_WATER_TO", row.number("SPECIFIC_POWER", 0, 1e3))
            for row in without_repeats(rows, "GENERATOR")
        ]
        rows = case.folder.records("hydro_arcs.csv", _ARC, ("LB_PENALTY", "UB_PENALTY"))
        self.arcs = [self._arc(row, "ORIG", "DEST") for row in without_repeats(rows, *_ARC[:2])]

        self._leaving: dict[str, list[JadeArc]] = {node: [] for node in self.nodes.values()}
        for arc in (*self.stations, *self.arcs):
            self._leaving[arc.source].append(arc)
        self._check_outlets()
        self.summed: dict[str, float] = {}
        """For each lake, MW for each m3/s over all the stations below it, as JADE counts."""
        self.best_path: dict[str, float] = {}
        """The same along its best path to the sea, as HydroApp does."""
        self._add_up_power()

    @property
    def junctions(self) -> list[str]:
        return [node for node in self.nodes.values() if node not in self.lakes]

    def _node(self, row: JadeRow, column: str, kind: str = "junction") -> str:
        name = row.name(column)
        if key(name) == "SEA":
            raise row.fault("water can only end in the sea", column)
        if key(name) not in self.nodes:
            self.nodes[key(name)] = self._case.claim(name, kind)
        return self.nodes[key(name)]

    def _arc(self, row: JadeRow, source: str, target: str, specific_power: float = 0.0) -> JadeArc:
        head = self._node(row, source)
        tail = SEA if key(row.name(target)) == "SEA" else self._node(row, target)
        return JadeArc(row, head, tail, specific_power)

    def _check_outlets(self) -> None:
        """Any new name makes a junction, so this is where a misspelt one shows."""
        for arc in (*self.stations, *self.arcs):
            if arc.target != SEA and arc.target not in self.lakes and not self._leaving[arc.target]:
                drained = ["SEA", *(node for node, arcs in self._leaving.items() if arcs)]
                raise arc.row.fault(
                    f"'{arc.target}' is no lake, and no station or arc takes water from it"
                    + suggest(arc.target, drained)
                )

    def _from_the_sea_up(self) -> list[str]:
        below = {node: [arc.target for arc in arcs] for node, arcs in self._leaving.items()}
        try:
            return [node for node in TopologicalSorter(below).static_order() if node != SEA]
        except CycleError as error:
            loop = error.args[1][::-1]
            arcs = [
                next(arc for arc in self._leaving[source] if arc.target == target)
                for source, target in pairwise(loop)
            ]
            last = max(arcs, key=lambda arc: (arc in self.arcs, arc.row.line))
            others = [arc.row.place for arc in arcs if arc is not last][:5]
            raise last.row.fault(
                f"the water runs in a loop: {' → '.join(loop[:20])}"
                + (f" (see also {'; '.join(others)})" if others else "")
            ) from None

    def _add_up_power(self) -> None:
        best, stations = {SEA: 0.0}, {SEA: frozenset[JadeArc]()}
        for node in self._from_the_sea_up():
            arcs = self._leaving[node]
            best[node] = max((arc.specific_power + best[arc.target] for arc in arcs), default=0.0)
            own = frozenset(arc for arc in arcs if arc.specific_power)
            stations[node] = own.union(*(stations[arc.target] for arc in arcs))
        for lake in self.lakes:
            self.best_path[lake] = best[lake]
            self.summed[lake] = sum(sorted(arc.specific_power for arc in stations[lake]))
