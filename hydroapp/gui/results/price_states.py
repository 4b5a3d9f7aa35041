"""A price taker's Markov chain."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QWidget

from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import column
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace
from hydroapp.studies.findings import PRICE
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_LIKELIHOODS = (("Under 25 %", 0.25, 0.2), ("25 to 60 %", 0.6, 0.5), ("Over 60 %", 1.0, 1.0))
"""How a transition is drawn: its name, the highest probability, and its opacity."""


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
            "thin",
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
        self._inputs, self.chain = inputs, Plot(tr("The chain of prices"))
        self.setLayout(column((self.chain, 1)))
        self.setContentsMargins(0, 8, 0, 0)
        self.chain.say(tr("Drawn once the prices have been clustered."))

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        if self.chain.drawing is None and {"chain", "transitions"} <= tables.keys():
            drawing = chain_drawing(tables["chain"].frame, tables["transitions"].frame)
            self.chain.draw(drawing, self._inputs.currency)
