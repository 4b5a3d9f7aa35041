"""The page of water values."""

import html
from collections.abc import Mapping

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QWidget

from hydroapp.base.arrays import Floats
from hydroapp.base.units import spell
from hydroapp.files.report import display_number
from hydroapp.gui.results.chart_view import chosen_in, make_searchable
from hydroapp.gui.results.cuts import stage_names
from hydroapp.gui.results.water_values.grid import ValueGrid, tint
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import (
    STRETCH,
    card,
    column,
    combo,
    holder,
    label,
    refill,
    row,
    tool,
)
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace
from hydroapp.studies.findings import ALL_AREAS, PRICE, WATER_PRICE, format_quantity
from hydroapp.studies.water_value_grid import (
    ALONE,
    BY_AREA,
    BY_AREA_TODAY,
    TODAY,
    TOGETHER,
    WaterValueGrid,
    largest_first,
)
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_MOST_CARDS = 5
_MODES = {TOGETHER: "All equally full", ALONE: "Others as planned"}


class Tab(QWidget):
    title = "Water values"
    effort_asked = Signal()

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs = inputs
        self._tables: Mapping[str, Table] = {}
        self._is_built = False
        self.message = label(tr("Shown after training."), "quiet", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = column((self.message, 1), spacing=8)
        self.setLayout(self._body)
        self.setContentsMargins(0, 8, 0, 0)

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        if is_final:
            self._tables = dict(tables)
            self.message.setText(
                tr("There is no table. It needs a reservoir, cuts, and an effort above 0.")
            )
            self._build()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._build()

    def _build(self) -> None:
        if self._is_built or TOGETHER not in self._tables or not self.isVisible():
            return
        self._is_built, table = True, self._tables[TOGETHER]
        self._stages, plants = stage_names(table, self._inputs.timezone), largest_first(table)
        if len(set(self._stages)) < len(self._stages):
            self._stages = [str(stage + 1) for stage in range(len(self._stages))]
        self._sheets = [name for name in _MODES if name in self._tables]
        self._states = table.frame.get("price_state", pd.Series([])).unique().tolist()
        states = [tr("Mean of prices"), *(tr("State {name}", name=s) for s in self._states)]
        self.plant, self.stage = combo(plants, self._draw), combo(self._stages, self._draw_curves)
        self._plants, self._areas = plants, list[str]()
        if BY_AREA in self._tables:
            self._areas = self._tables[BY_AREA_TODAY].frame["area"].tolist()
        self.area = combo(self._areas, self._choose_area)
        make_searchable(self.plant)
        self.mode = combo((tr(_MODES[name]) for name in self._sheets), self._draw)
        self.state = combo(states, self._draw)
        self.unit = combo((tr("Per MWh"), tr("Per hm3")), self._draw)
        for box in (self.plant, self.mode, self.state):
            box.setMinimumContentsLength(13)
        self.grid, self.legend = ValueGrid(), QLabel(wordWrap=True)
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.grid.selectionModel().currentColumnChanged.connect(
            lambda index: self.stage.setCurrentIndex(max(index.column() - 1, 0))
        )
        self.curves = Plot(tr("Curves after"), self.stage)
        self.curves.setMinimumWidth(270)
        tip = tr("Copy the grid as it is shown, with headers")
        self.copy = tool(tr("Copy"), "content-copy", lambda: self.grid.copy(everything=True), tip)
        tip = tr("Train further, with four times the effort on water values")
        self.settle = tool(tr("Settle further"), "fast-forward", self.effort_asked.emit, tip)
        self._cards = row(spacing=8)
        controls = row(
            self.area, self.plant, self.mode, self.state, self.unit, STRETCH, self.settle, self.copy
        )
        grid = card(column(self.legend, (self.grid, 1), margin=8))
        self.message.hide()
        self._body.addLayout(self._cards)
        self._body.addLayout(controls)
        self._body.addWidget(holder(row((grid, 3), (self.curves, 1), spacing=8)), 1)
        self.area.setVisible(len(self._areas) > 1)
        self.state.setVisible(len(self._states) > 1)
        self._choose_area()

    def _choose_area(self) -> None:
        """A large system offers an area as a whole first, and then each of its reservoirs."""
        if self._areas:
            area, own = self.area.currentText(), self._plants
            if area != ALL_AREAS and "plants" in self._tables:
                frame = self._tables["plants"].frame
                within = set(frame.loc[frame["area"] == area, "plant"])
                own = [plant for plant in own if plant in within]
            refill(self.plant, [tr("All reservoirs"), *own], "")
        self._draw()

    @property
    def _is_area(self) -> bool:
        return bool(self._areas) and not self.plant.currentIndex()

    @property
    def _chosen(self) -> str:
        return self.area.currentText() if self._is_area else chosen_in(self.plant)

    @property
    def _sheet(self) -> str:
        return BY_AREA if self._is_area else self._sheets[self.mode.currentIndex()]

    def _draw_cards(self) -> None:
        """Of the areas or the largest reservoirs, and of what is chosen."""
        while (item := self._cards.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        shown = [(BY_AREA_TODAY, area) for area in self._areas[1:] + self._areas[:1]]
        shown = (shown or [(TODAY, plant) for plant in self._plants])[:_MOST_CARDS]
        if (chosen := (BY_AREA_TODAY if self._is_area else TODAY, self._chosen)) not in shown:
            shown = [*shown[: _MOST_CARDS - 1], chosen]
        for sheet, name in shown if TODAY in self._tables else ():
            self._cards.addWidget(self._headline(sheet, name), 1)

    def _headline(self, sheet: str, plant: str) -> QWidget:
        frame, currency = self._tables[sheet].frame, self._inputs.currency
        today = frame[frame["plant" if sheet == TODAY else "area"] == plant].iloc[0]
        end, unit = (
            ("_per_mwh", PRICE) if np.isfinite(today["water_value_per_mwh"]) else ("", WATER_PRICE)
        )
        value = label(format_quantity(today[f"water_value{end}"], unit, currency), "figure")
        value.setEnabled(bool(today["settled"]))
        parts = [tr("{filling} full", filling=f"{100 * today['filling']:.0f} %")]
        if end and sheet == TODAY:
            parts.append(format_quantity(today["water_value"], WATER_PRICE, currency))
        if (error := today[f"error{end}"]) >= 0.005:
            parts.insert(0, f"± {display_number(error, 2 if error < 100 else 0)}")
        parts += [tr("not settled")] * (not today["settled"])
        name = label(tr("{plant}, today", plant=plant), "quiet", wrap=True)
        return card(
            column(name, value, label(" · ".join(parts), "quiet", wrap=True), margin=8, spacing=0)
        )

    def _grid(self, sheet: str, state: str | None) -> WaterValueGrid:
        per_mwh = not self.unit.currentIndex()
        return WaterValueGrid.of(self._tables, self._chosen, sheet, state, per_mwh)

    @property
    def _state(self) -> str | None:
        return [None, *self._states][self.state.currentIndex()]

    def _draw(self) -> None:
        self.mode.setVisible(len(self._sheets) > 1 and not self._is_area)
        grid = self._grid(self._sheet, self._state)
        fan = self._fan(grid)
        self._draw_cards()
        self.grid.show_grid(grid, self._stages, fan, self._inputs)
        low, high = (display_number(v, self.grid.source.decimals) for v in self.grid.source.levels)
        ramp = "".join(
            f'<span style="color:{tint(s).name()}">█</span>' for s in np.linspace(0, 1, 9)
        )
        more = "+" * bool((grid.values > self.grid.source.levels[1]).any())
        parts = [
            f"<b>{html.escape(spell(grid.unit, self._inputs.currency))}</b> "
            + tr("at each stage's end"),
            f"{low}&nbsp;{ramp}&nbsp;{high}{more}",
        ]
        if fan is not None:
            spread = tr("Line: mean filling. Band: 5 to 95 %.")
            parts.append(spread if np.ptp(fan, axis=0).any() else tr("Line: planned filling."))
        is_open = bool((~grid.is_settled & np.isfinite(grid.values)).any())
        parts += [f"<i>{tr('Hatched: not settled.')}</i>"] * is_open
        self.legend.setText(" &nbsp; ".join(parts))
        self.settle.setVisible(is_open)
        self._draw_curves()

    def _fan(self, grid: WaterValueGrid) -> Floats | None:
        if self._is_area and (table := self._tables.get("filling_fan")) is not None:
            rows = table.frame[table.frame["area"] == self._chosen]
            return np.asarray(rows[["p05", "mean", "p95"]].to_numpy().T)
        if (table := self._tables.get("storage_fan", self._tables.get("storage"))) is None:
            return None
        rows = table.frame[table.frame["plant"] == self._chosen]
        if "filling" in rows:
            return np.tile(rows["filling"].to_numpy(), (3, 1))
        above_empty = rows[["p05", "mean", "p95"]].to_numpy().T - grid.storages[0]
        return np.asarray(above_empty / np.ptp(grid.storages))

    def _draw_curves(self) -> None:
        """One for each price state; or else for each way to fill the other lakes."""
        sheet, stage = self._sheet, self.stage.currentIndex()
        modes = {BY_AREA: TOGETHER} if self._is_area else {name: name for name in self._sheets}
        grids = {tr(_MODES[mode]): self._grid(name, None) for name, mode in modes.items()}
        if len(self._states) > 1:
            grids = {tr("State {name}", name=s): self._grid(sheet, s) for s in self._states}
        traces, doubted = [], []
        for index, (name, grid) in enumerate(grids.items()):
            if np.isfinite(values := grid.values[stage]).any():
                traces.append(Trace(name, grid.fillings, values, PALETTE[index % len(PALETTE)]))
                doubted.append(np.array([grid.fillings, values])[:, ~grid.is_settled[stage]])
        if (dots := np.hstack(doubted)).size:
            traces.append(Trace(tr("Not settled"), dots[0], dots[1], GREY, "dots"))
        drawing = Drawing(Axis(tr("Filling"), "%"), Axis(tr("Water value"), grid.unit), traces)
        self.curves.draw(drawing, self._inputs.currency)
