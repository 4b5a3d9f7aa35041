"""A price taker's Markov chain, and the water values in each of its states."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QWidget

from hydroapp.gui.results.cuts import stage_names
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import column, combo, refill, row
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace, draw
from hydroapp.studies.findings import PRICE, Chart
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_LIKELIHOODS = (("Under 25 %", 0.25, 0.2), ("25 to 60 %", 0.6, 0.5), ("Over 60 %", 1.0, 1.0))
"""How a transition is drawn: its name, the highest probability, and its opacity."""
_VALUE = ["water_value_per_mwh"]


def chain_drawing(states: pd.DataFrame, moves: pd.DataFrame) -> Drawing:
    price = states.set_index(["stage", "state"])["price"]
    stages = np.column_stack([moves["stage"] - 1, moves["stage"]])
    ends = np.column_stack(
        [
            price.reindex(pd.MultiIndex.from_arrays([stages[:, i], moves[end]]))
            for i, end in enumerate(("from", "to"))
        ]
    )
    band = np.searchsorted([highest for _, highest, _ in _LIKELIHOODS[:-1]], moves["probability"])
    traces = [
        Trace(
            tr(name),
            stages[band == i].ravel() * 1.0,
            ends[band == i].ravel(),
            GREY,
            "hair",
            opacity=opacity,
        )
        for i, (name, _, opacity) in enumerate(_LIKELIHOODS)
        if (band == i).any()
    ]
    for index, (name, own) in enumerate(states.groupby("state", sort=False)):
        points = own["stage"].to_numpy(float), own["price"].to_numpy()
        traces.append(
            Trace(tr("State {name}", name=name), *points, PALETTE[index % len(PALETTE)], "dots")
        )
    return Drawing(Axis(tr("Stage"), is_whole=True), Axis(tr("Price"), PRICE), traces)


class Tab(QWidget):
    title = "Price states"

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs = inputs
        self._tables: Mapping[str, Table] = {}
        self.plant, self.stage, self.state = (combo(changed=self._draw_values) for _ in range(3))
        self.chain = Plot(tr("The chain of prices"))
        self.curves = Plot(tr("Water value by price state"), self.plant, self.stage)
        self.heat = Plot(tr("Water value over time, in price state"), self.state)
        self.setLayout(
            column(
                (self.chain, 1), (row((self.curves, 1), (self.heat, 1), spacing=8), 1), spacing=8
            )
        )
        self.setContentsMargins(0, 8, 0, 0)
        self.chain.say(tr("Drawn once the prices have been clustered."))
        self._draw_values()

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        self._tables = dict(tables)
        if self.chain.drawing is None and {"chain", "transitions"} <= tables.keys():
            drawing = chain_drawing(tables["chain"].frame, tables["transitions"].frame)
            self.chain.draw(drawing, self._inputs.currency)
        if is_final:
            self._draw_values()

    def _draw_values(self) -> None:
        table = self._tables.get("water_values")
        for widget in (self.plant, self.stage, self.state):
            widget.setVisible(table is not None)
        if table is None:
            for plot in (self.curves, self.heat):
                plot.say(tr("Drawn after training, if there is a reservoir and a later stage."))
            return
        frame, zone = table.frame, self._inputs.timezone
        refill(self.plant, frame["plant"].unique().tolist())
        stages, counts = stage_names(table, zone), frame.groupby("stage")["price_state"].nunique()
        refill(self.stage, stages, self.stage.currentText() or stages[counts.argmax()])
        refill(self.state, frame["price_state"].unique().tolist())
        frame = frame[frame["plant"] == self.plant.currentText()]
        now = frame[frame["stage"] == self.stage.currentIndex() + 1]
        held = frame[frame["price_state"] == self.state.currentText()]
        for plot, chart, rows in (
            (self.curves, Chart("", "", _VALUE, x="filling", by="price_state"), now),
            (self.heat, Chart("", "", _VALUE, "heat", by="filling"), _every_stage(held, frame)),
        ):
            drawing = draw(chart, Table(rows, table.units), zone)
            named = [replace(t, name=tr("State {name}", name=t.name)) for t in drawing.traces]
            plot.draw(replace(drawing, traces=named), self._inputs.currency)


def _every_stage(rows: pd.DataFrame, everything: pd.DataFrame) -> pd.DataFrame:
    """With blanks where a stage lacks the state."""
    return everything[["time", "filling"]].drop_duplicates().merge(rows, how="left")
