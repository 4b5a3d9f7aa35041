"""A picture of an input table, redrawn on each edit."""

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.gui import theme
from hydroapp.gui.editors.table import TableEditor
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.page import ProjectView
from hydroapp.gui.widgets.parts import STRETCH, column, combo, refill
from hydroapp.gui.widgets.plot import Plot
from hydroapp.network.machines import plant_capacities
from hydroapp.studies.drawing import PALETTE, Axis, Drawing, Trace, bars, draw
from hydroapp.studies.findings import FAN, Chart
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.schema import SCENARIO, SERIES, TABLES, TIME
from hydroapp.tables.table import Table

_TIERS = {
    # table: (what gives a bar its width, its height, whether the highest comes first)
    "blocks": ("duration", "load", True),
    "deficit": ("depth", "cost", False),
    "contracts": ("volume", "price", True),
}
_COLUMNS = {"renewables": "output", "batteries": "power", "scenarios": "probability"}
_CURVES = {
    # table: (what a curve is of, its x, its y)
    "turbine_curves": ("plant", "flow", "power"),
    "unit_curves": ("unit", "flow", "power"),
    "head_curves": ("plant", "storage", "head"),
    "end_curves": ("plant", "storage", "value"),
    "end_energy": (None, "energy", "value"),
    "link_losses": ("link", "flow", "loss"),
}
_STEPPED = ("end_curves", "end_energy", "link_losses")
"""Each row's value holds up to its x."""
CHARTED = (*SERIES, *_TIERS, *_COLUMNS, *_CURVES, "owners")
_MOST_LINES = 6
_TALLEST = 400


class InputChart(ProjectView):
    """Follows the column that the table's cursor is in."""

    def __init__(self, editor: TableEditor) -> None:
        super().__init__(editor.session)
        self.name, self._editor = editor.name, editor
        self.pick = combo(changed=lambda: self.redraw(self.session.project))
        self.plot = Plot(
            tr("Installed capacity" if self.name == "owners" else TABLES[self.name].title),
            self.pick,
        )
        self.setLayout(column((self.plot, 100), STRETCH, spacing=0))
        if self.name not in SERIES:
            self.plot.setMaximumHeight(_TALLEST)
        editor.grid.selectionModel().currentColumnChanged.connect(self._follow)

    def redraw(self, project: Project) -> None:
        table = get_table(project, self.name)
        choices = table.value_columns if self.name in SERIES else []
        if self.name == "deficit":  # an area has tiers of its own, or those with no area
            areas = list(dict.fromkeys(table.texts("area")))
            choices = [area or tr("Other areas") for area in areas]
        refill(self.pick, choices)
        if self.name == "deficit" and areas:
            table = Table(
                table.frame[table.frame["area"] == areas[self.pick.currentIndex()]], table.units
            )
        self.pick.setVisible(self.pick.count() > 1)
        if drawing := self._drawing(project, table):
            self.plot.draw(drawing, project.currency)
        else:
            self.plot.say(tr("The chart appears as soon as the table has values."))

    def _drawing(self, project: Project, table: Table) -> Drawing | None:
        if self.name == "owners":
            return _capacities(project)
        if not len(table) or not table.value_columns:
            return None
        if self.name in SERIES:
            return series_drawing(table, self.pick.currentText(), project.timezone)
        if self.name in _CURVES:
            return _curves(self.name, table)
        make = _tiers if self.name in _TIERS else _columns
        return make(self.name, table, theme.owner_colours(project))

    def _follow(self) -> None:
        if (index := self._editor.grid.currentIndex()).isValid():
            self.pick.setCurrentText(self._editor.model.table.columns[index.column()])


def series_drawing(table: Table, name: str, timezone: str) -> Drawing:
    """A line for each scenario if they are few, and else a fan."""
    unit = table.units[name]
    keys = [column for column in (SCENARIO, TIME) if column in table.frame]
    frame = (
        table.frame[keys]
        .assign(value=table.frame[name] / (100 if unit == "%" else 1))
        .dropna(subset=TIME)
        .sort_values(TIME, kind="stable")
    )
    if len(table.scenarios) > _MOST_LINES:
        by_time = frame.groupby(TIME)["value"]
        frame = pd.DataFrame(
            {"mean": by_time.mean(), **{n: by_time.quantile(q) for n, q in FAN.items()}}
        ).reset_index()
        return draw(Chart("", "", ["mean"], "fan"), Table(frame, {"mean": unit}), timezone)
    is_short = frame[TIME].nunique() <= 200
    chart = Chart(
        "", "", ["value"], "step" if is_short else "line", by=SCENARIO if table.scenarios else None
    )
    drawing = draw(chart, Table(frame, {"value": unit}), timezone)
    return Drawing(drawing.x, Axis("", unit), drawing.traces)


def _curves(name: str, table: Table) -> Drawing:
    by, along, up = _CURVES[name]
    traces, known = [], table.frame.dropna(subset=[along, up]).sort_values(along)
    curves = list(known.groupby(by, sort=False)) if by else [("", known)] * bool(len(known))
    for (title, points), colour in zip(curves, PALETTE, strict=False):
        x, y = (_values(Table(points, table.units), column) for column in (along, up))
        if name in _STEPPED:
            traces.append(Trace(title, np.r_[0, x.repeat(2)[:-1]], y.repeat(2), colour))
            continue
        if name == "turbine_curves":  # whereas a unit's first point is the least at which it runs
            x, y = np.r_[0, x], np.r_[0, y]
        traces += [Trace(title, x, y, colour), Trace("", x, y, colour, "dots")]
    return Drawing(_axis(table, along), _axis(table, up), traces)


def _tiers(name: str, table: Table, owners: dict[str, str]) -> Drawing:
    """Side by side, each as wide as its size."""
    wide, high, falling = _TIERS[name]
    table = Table(table.frame.sort_values(high, ascending=not falling), table.units)
    widths = np.abs(_values(table, wide))
    rights = np.cumsum(widths)
    lefts, heights = rights - widths, _values(table, high)
    if "owner" in table.frame or len(table) > len(PALETTE):
        traces = _by_owner(table, lefts, rights, heights, owners)
    else:
        traces = [
            bars(tier, lefts[[i]], rights[[i]], heights[[i]], PALETTE[i], [tier])
            for i, tier in enumerate(_names(table))
        ]
    return Drawing(_axis(table, wide), _axis(table, high), traces)


def _columns(name: str, table: Table, owners: dict[str, str]) -> Drawing:
    at, high = np.arange(float(len(table))), _COLUMNS[name]
    traces = _by_owner(table, at - 0.38, at + 0.38, _values(table, high), owners)
    return Drawing(Axis("", names=_names(table)), _axis(table, high), traces)


def _capacities(project: Project) -> Drawing | None:
    plants = {
        "hydro": plant_capacities(project),
        "thermal": values_of(project, "thermal", "capacity"),
        "renewables": values_of(project, "renewables", "output"),
    }
    totals = dict.fromkeys(names_of(project, "owner"), 0.0)
    for name, capacities in plants.items():
        table = get_table(project, name)
        rows = list(zip(table.texts("name"), table.texts("owner"), capacities, strict=True))
        owners = {plant: owner for plant, owner, _ in rows if owner}  # one step may name it for all
        for plant, _, capacity in rows:
            owner = owners.get(plant, "")
            totals[owner] = totals.get(owner, 0.0) + capacity
    colours, names = theme.owner_colours(project), [owner or tr("No owner") for owner in totals]
    traces = [
        bars("", np.r_[at - 0.38], np.r_[at + 0.38], np.r_[total], colours[owner], [names[at]])
        for at, (owner, total) in enumerate(totals.items())
    ]
    return Drawing(Axis("", names=names), Axis(tr("Capacity"), "MW"), traces) if totals else None


def _by_owner(
    table: Table, lefts: Floats, rights: Floats, heights: Floats, colours: dict[str, str]
) -> list[Trace]:
    if "owner" not in table.frame:
        return [bars("", lefts, rights, heights, PALETTE[0], _names(table))]
    return owners_bars(table.texts("owner"), _names(table), lefts, rights, heights, colours)


def owners_bars(
    owners: list[str],
    names: list[str],
    lefts: Floats,
    rights: Floats,
    heights: Floats,
    colours: dict[str, str],
) -> list[Trace]:
    """A bar for each name, in its owner's colour."""
    traces = []
    for owner in dict.fromkeys(owners):
        own = [index for index, each in enumerate(owners) if each == owner]
        labels = [names[index] for index in own]
        traces.append(
            bars(
                owner or tr("No owner"),
                lefts[own],
                rights[own],
                heights[own],
                colours[owner],
                labels,
            )
        )
    return traces


def _names(table: Table) -> list[str]:
    if "name" in table.frame:
        return table.texts("name")
    return [tr("Tier {number}", number=row + 1) for row in range(len(table))]


def _values(table: Table, column: str) -> Floats:
    return np.nan_to_num(table.numbers(column)) / (100 if table.units[column] == "%" else 1)


def _axis(table: Table, column: str) -> Axis:
    return Axis(tr(column.capitalize()), table.units[column])
