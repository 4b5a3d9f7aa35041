"""The river as a scene, kept in step with the project by changing only what differs."""

import numpy as np
from PySide6.QtCore import QObject, QPointF, Signal
from PySide6.QtWidgets import QGraphicsScene

from hydroapp.editing import diagram
from hydroapp.gui import theme
from hydroapp.gui.editors.river.items import Look, PlantItem, RouteItem
from hydroapp.network.river import routes
from hydroapp.tables.project import Project, get_layout, get_table, values_of

_Route = tuple[str, str, bool, str]
"""From, to, whether it is the spill, and the travel time."""


def short_number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}" if abs(value) >= 0.005 else "0"


class RiverScene(QGraphicsScene):
    picked = Signal(list)
    """The planner has selected these plants on the diagram."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.plants: dict[str, PlantItem] = {}
        self.routes: dict[_Route, RouteItem] = {}
        self._arranged_for: object = None
        self.spots: dict[str, diagram.Position] = {}
        self._highlighted: set[str] = set()
        self._has_names = True
        self.selectionChanged.connect(self._announce)

    def selected_names(self) -> list[str]:
        return [item.name for item in self.selectedItems() if isinstance(item, PlantItem)]

    def select(self, names: list[str]) -> None:
        """Quietly: `picked` is for what the planner does on the diagram."""
        self.blockSignals(True)
        self.clearSelection()
        for name in names:
            if name in self.plants:
                self.plants[name].setSelected(True)
        self.blockSignals(False)
        self._highlight()

    def show_names(self, shown: bool) -> None:
        if shown != self._has_names:
            self._has_names = shown
            for plant in self.plants.values():
                plant.show_name(shown)

    def owners(self) -> dict[str, str]:
        """Those on the diagram, with their colours."""
        return dict(
            sorted({(p.look.owner, p.look.colour) for p in self.plants.values() if p.look.owner})
        )

    def positions(self) -> dict[str, diagram.Position]:
        return {name: (item.x(), item.y()) for name, item in self.plants.items()}

    def sync(self, project: Project) -> None:
        names, targets = get_table(project, "hydro").texts("name"), routes(project)
        looks = _looks(project)
        moved = {
            name
            for name, look in looks.items()
            if name in self.plants and self.plants[name].look.is_reservoir != look.is_reservoir
        }
        wanted = _routes(project, looks)
        for route in self.routes.keys() - wanted:
            self.removeItem(self.routes.pop(route))
        self.blockSignals(True)
        for name in self.plants.keys() - looks.keys():
            self.removeItem(self.plants.pop(name))
        self.blockSignals(False)
        for name, look in looks.items():
            if name not in self.plants:
                self.plants[name] = PlantItem(name)
                self.plants[name].show_name(self._has_names)
                self.addItem(self.plants[name])
            self.plants[name].dress(look)
        if (shape := (names, targets, get_layout(project))) != self._arranged_for:
            self._arranged_for, before, self.spots = (
                shape,
                self.spots,
                diagram.positions(project),
            )
            for name, at in self.spots.items():
                if at != before.get(name):
                    self.plants[name].setPos(*at)
                    moved.add(name)
            if self.spots:
                x, y = np.array(list(self.spots.values())).T
                self.setSceneRect(
                    x.min() - 3000, y.min() - 3000, np.ptp(x) + 6000, np.ptp(y) + 6000
                )
        self.follow(moved)
        for route in wanted - self.routes.keys():
            source, target, spill, travel = route
            self.routes[route] = RouteItem(
                self.plants[source], self.plants.get(target), spill, travel
            )
            self.addItem(self.routes[route])

    def follow(self, moved: set[str]) -> None:
        """Bend the routes after plants that have moved."""
        for (source, target, _, _), item in self.routes.items() if moved else ():
            if source in moved or target in moved:
                item.follow()

    def plant_at(self, point: QPointF, reach: float) -> PlantItem | None:
        """The nearest plant within reach."""
        if not self.spots:
            return None
        distances = np.hypot(*(np.array(list(self.spots.values())) - (point.x(), point.y())).T)
        return (
            self.plants[list(self.spots)[distances.argmin()]] if distances.min() <= reach else None
        )

    def _announce(self) -> None:
        self._highlight()
        self.picked.emit(self.selected_names())

    def _highlight(self) -> None:
        selected = set(self.selected_names())
        for name in (selected ^ self._highlighted) & self.plants.keys():
            self.plants[name].highlight(name in selected)
        self._highlighted = selected


def _looks(project: Project) -> dict[str, Look]:
    table, colours = get_table(project, "hydro"), theme.owner_colours(project)
    lowest = values_of(project, "hydro", "min_storage")
    usable = (values_of(project, "hydro", "max_storage", lowest) - lowest).tolist()
    looks = {}
    for name, owner, volume, power in zip(
        table.texts("name"),
        table.texts("owner"),
        usable,
        diagram.hydro_capacities(project).tolist(),
        strict=True,
    ):
        detail = f"{short_number(power)} MW" + f" · {short_number(volume)} hm³" * (volume > 0)
        if name:
            looks[name] = Look(volume > 0, owner, colours[owner], power, detail)
    return looks


def _routes(project: Project, looks: dict[str, Look]) -> set[_Route]:
    """Spill is drawn where it goes its own way, or at its own speed."""
    turbine = values_of(project, "hydro", "turbine_travel")
    spill = values_of(project, "hydro", "spill_travel", turbine)
    table, found = get_table(project, "hydro"), set()
    for name, to, spill_to, hours, spill_hours in zip(
        table.texts("name"),
        *routes(project),
        turbine.tolist(),
        spill.tolist(),
        strict=True,
    ):
        for target, is_spill, travel in ((to, False, hours), (spill_to, True, spill_hours)):
            if name in looks and (not is_spill or spill_to != to or spill_hours != hours):
                found.add(
                    (
                        name,
                        target if target in looks else "",
                        is_spill,
                        f"{travel:.3g} h" * bool(travel and target),
                    )
                )
    return found
