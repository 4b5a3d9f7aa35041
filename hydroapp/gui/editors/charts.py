"""A picture of an input table, redrawn on each edit."""

import numpy as np
import pandas as pd

from hydroapp.gui import theme
from hydroapp.gui.editors.table import TableEditor
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.page import ProjectView
from hydroapp.gui.widgets.parts import column, combo, refill
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace, draw, stairs
from hydroapp.studies.findings import FAN, Chart
from hydroapp.system.project import Project, get_table
from hydroapp.system.schema import SCENARIO, SERIES, TABLES, TIME
from hydroapp.system.table import Table

_BARS = {
    # table: (what gives a bar its width, its height, sorted by height?)
    "blocks": ("duration", "load", True),
    "deficit": ("depth", "cost", False),
    "renewables": (None, "output", None),
    "links": (None, "capacity", None),
    "contracts": ("volume", "price", True),
    "scenarios": (None, "probability", None),
}
CHARTED = (*SERIES, *_BARS, "turbine_curves")
_MOST_LINES = 6


class InputChart(ProjectView):
    """Follows the column that the table's cursor is in."""

    def __init__(self, editor: TableEditor) -> None:
        super().__init__(editor.session)
        self.name, self._editor = editor.name, editor
        self.pick = combo(changed=lambda: self.redraw(self.session.project))
        self.plot = Plot(tr(TABLES[self.name].title), self.pick)
        self.setLayout(column(self.plot))
        editor.grid.selectionModel().currentColumnChanged.connect(self._follow)

    def redraw(self, project: Project) -> None:
        table = get_table(project, self.name)
        refill(self.pick, table.value_columns if self.name in SERIES else [])
        self.pick.setVisible(self.pick.count() > 1)
        if not len(table) or (self.name in SERIES and not table.value_columns):
            self.plot.say(tr("The chart appears as soon as the table has values."))
        elif self.name in SERIES:
            self.plot.draw(
                series_drawing(table, self.pick.currentText(), project.timezone), project.currency
            )
        elif self.name == "turbine_curves":
            self.plot.draw(_curves(table), project.currency)
        else:
            self.plot.draw(_bars(self.name, table, theme.owner_colours(project)), project.currency)

    def _follow(self) -> None:
        if (index := self._editor.grid.currentIndex()).isValid():
            self.pick.setCurrentText(self._editor.model.table.columns[index.column()])


def series_drawing(table: Table, name: str, timezone: str) -> Drawing:
    """A line for each scenario if they are few, and else a fan."""
    unit = table.units[name]
    keys = [column for column in (SCENARIO, TIME) if column in table.frame]
    frame = (
        table.frame[keys]
        .assign(value=table.frame[name])
        .dropna(subset=TIME)
        .sort_values(TIME, kind="stable")
    )
    if len(table.scenarios) > _MOST_LINES:
        by_time = frame.groupby(TIME)["value"]
        frame = pd.DataFrame(
            {"mean": by_time.mean(), **{n: by_time.quantile(q) for n, q in FAN.items()}}
        ).reset_index()
        return draw(Chart("", "", ["mean"], "fan"), Table(frame, {"mean": unit}), timezone)
    kind = "step" if frame[TIME].nunique() <= 200 else "line"
    chart = Chart("", "", ["value"], kind, by=SCENARIO if table.scenarios else None)  # type: ignore[arg-type]
    drawing = draw(chart, Table(frame, {"value": unit}), timezone)
    return Drawing(drawing.x, Axis("", unit), drawing.traces)


def _curves(table: Table) -> Drawing:
    traces = []
    for index, (plant, points) in enumerate(
        list(table.frame.sort_values("flow").groupby("plant", sort=False))[:8]
    ):
        x, y = (np.r_[0.0, points[name]] for name in ("flow", "power"))
        traces += [Trace(plant, x, y, PALETTE[index]), Trace("", x, y, PALETTE[index], "dots")]
    return Drawing(
        Axis(tr("Flow"), table.units["flow"]), Axis(tr("Power"), table.units["power"]), traces
    )


def _bars(name: str, table: Table, owners: dict[str, str]) -> Drawing:
    wide, high, falling = _BARS[name]
    frame = table.frame if falling is None else table.frame.sort_values(high, ascending=not falling)

    def values(column: str) -> np.ndarray:
        return np.nan_to_num(frame[column].to_numpy()) / (100 if table.units[column] == "%" else 1)

    widths = np.abs(values(wide)) if wide else np.ones(len(frame))
    starts, gap = np.cumsum(widths) - widths + 0.5 * (wide is None), 0.12 * (wide is None)
    labels = (
        frame["name"]
        if "name" in frame
        else frame["from"] + " → " + frame["to"]
        if "from" in frame
        else [""] * len(frame)
    )
    traces = []
    for index, (text, start, width, height) in enumerate(
        list(zip(labels, starts, widths, values(high), strict=True))[:60]
    ):
        owner = frame["owner"].iloc[index] if "owner" in frame else ""
        colour = owners[owner] if owner else PALETTE[index] if index < len(PALETTE) else GREY
        x, y = stairs(np.array([start + gap, start + width - gap]), np.array([height]))
        traces.append(Trace(text if index < 12 else "", x, y, colour, "area", np.zeros(2), 0.85))
    x_axis = Axis(tr(wide.capitalize()), table.units[wide]) if wide else Axis(tr("Row"))
    return Drawing(x_axis, Axis(tr(high.capitalize()), table.units[high]), traces)
