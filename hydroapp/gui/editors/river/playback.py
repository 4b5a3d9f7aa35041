"""Play a run's storage and flows on the river's diagram."""

from collections.abc import Mapping

import pandas as pd

from hydroapp.gui.editors.diagram.items import short_number
from hydroapp.gui.editors.diagram.playback import Playback
from hydroapp.gui.editors.diagram.scene import DrawnArc, numbered
from hydroapp.gui.editors.river.scene import RiverScene
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.network.topology import ArcKind
from hydroapp.studies.findings import Sheet

_TRICKLE = 1e-6
"""hm3."""


class RiverPlayer(Playback):
    def __init__(self, session: Session, scene: RiverScene) -> None:
        super().__init__(session)
        self._scene, self._largest = scene, 1.0
        self._plants = self._ways = pd.DataFrame()

    def read(self, sheets: Mapping[str, Sheet]) -> pd.DataFrame | None:
        if not {"hydro", "storage"} <= sheets.keys():
            return None
        hydro, storage = (sheets[name].table.frame for name in ("hydro", "storage"))
        self._plants = hydro.merge(storage[["stage", "plant", "filling"]], how="outer")
        self._ways = pd.DataFrame(columns=["stage", "kind", "from", "to", "flow_hm3"])
        if "waterways" in sheets:
            self._ways = sheets["waterways"].table.frame
        released = hydro["turbined_hm3"] + hydro["spilled_hm3"]
        self._largest = max([_TRICKLE, released.max(), *self._ways["flow_hm3"]])
        return hydro

    def draw(self, stage: int | None) -> None:
        plants, flows = {}, {}
        if stage is not None:
            now = self._plants[self._plants["stage"] == stage]
            plants = now.drop_duplicates("plant").set_index("plant").to_dict("index")
            flows = self._flows(plants, self._ways[self._ways["stage"] == stage])
        for name, item in self._scene.nodes.items():
            state = plants.get(name, {})
            filling = None if pd.isna(state.get("filling")) else state["filling"]
            parts = [f"{filling or 0:.0%}"] * (filling is not None)
            if item.look.has_machine and pd.notna(state.get("generation_mwh")):
                parts.insert(0, f"{short_number(state['generation_mwh'] / 1000)} GWh")
            detail = " · ".join(parts)
            if (spilled := state.get("spilled_hm3", 0)) > _TRICKLE and name in self._scene.joined:
                detail += "\n" + tr("spills {volume} hm³", volume=short_number(spilled))
            item.play(filling, detail or None)
        for arc, line in self._scene.arcs.items():
            if (flow := flows.get(arc)) is None:
                line.carry(None)
                continue
            is_named = flow > _TRICKLE and arc.kind not in (ArcKind.TURBINE, ArcKind.HEADRACE)
            share = min(max(round(flow / self._largest, 6), 0.0), 1.0)
            line.carry(share, f"{short_number(flow)} hm³" * is_named)

    def _flows(
        self, plants: Mapping[str, Mapping[str, float]], ways: pd.DataFrame
    ) -> dict[DrawnArc, float]:
        """hm3. A spillway that is not drawn apart adds to its turbine's line."""
        arcs = numbered(zip(ways["kind"], ways["from"], ways["to"], strict=True))
        flows = dict(zip(arcs, ways["flow_hm3"].tolist(), strict=True))
        for arc, route in self._scene.routes.items():
            state = plants.get(route.node)
            if state is None or pd.isna(state["spilled_hm3"]) or arc in flows or route.lifts:
                continue
            if arc.kind == ArcKind.SPILLWAY:
                flows[arc] = state["spilled_hm3"]
            elif arc.kind in (ArcKind.TURBINE, ArcKind.PUMP):
                spilled = state["spilled_hm3"] * (route.node in self._scene.joined)
                flows[arc] = state["turbined_hm3"] + spilled
        return flows
