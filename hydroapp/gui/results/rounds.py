"""A market on its way to an equilibrium: regret and prices, round by round."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QWidget

from hydroapp.gui import theme
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import row
from hydroapp.gui.widgets.plot import Plot
from hydroapp.runs.execute import options_of
from hydroapp.studies.drawing import (
    GREY,
    PALETTE,
    Axis,
    Drawing,
    Trace,
    clock_seconds,
    stairs,
    step_edges,
)
from hydroapp.studies.findings import PRICE
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_LEAST_REGRET = 1e-4
"""Where a logarithmic axis puts no regret at all."""
_ROUNDS_DRAWN = 4


class Tab(QWidget):
    title = "Rounds"

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs = inputs
        self._shown: Table | None = None
        self.regret, self.prices = Plot(tr("Regret")), Plot(tr("Mean price"))
        self.setLayout(row((self.regret, 2), (self.prices, 3), spacing=8))
        self.setContentsMargins(0, 8, 0, 0)
        self.regret.say(tr("What each agent could still gain is drawn after every round."))
        self.prices.say(tr("The rounds start once the least-cost dispatch is known."))

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        if "rounds" in tables and tables.get("round_prices") is not self._shown:
            self._shown = tables["round_prices"]
            self.regret.draw(self._regrets(tables["rounds"].frame), self._inputs.currency)
            self.prices.draw(self._prices(self._shown.frame), self._inputs.currency)

    def _regrets(self, frame: pd.DataFrame) -> Drawing:
        colours = theme.owner_colours(self._inputs)
        ends = np.array([0.0, max(frame["round"].max(), 1)])
        allowed = np.full(2, np.log10(100 * options_of(self._inputs)["regret"]))
        traces = [Trace(tr("Allowed"), ends, allowed, GREY, "dashed")]
        for owner, own in frame.groupby("owner", sort=False):
            regret = np.log10(100 * own["regret"].clip(lower=_LEAST_REGRET).to_numpy())
            traces.append(
                Trace(owner, own["round"].to_numpy(float), regret, colours.get(owner, GREY))
            )
        highest = max(trace.y.max() for trace in traces)
        span = min(np.log10(100 * _LEAST_REGRET), allowed[0]), np.ceil(highest + 1e-9)
        axes = Axis(tr("Round"), is_whole=True), Axis(tr("Regret"), "%", is_log=True)
        return Drawing(*axes, traces, y_range=span)

    def _prices(self, frame: pd.DataFrame) -> Drawing:
        rounds = list(frame.groupby("round"))[-_ROUNDS_DRAWN:]
        first = rounds[0][1]
        edges = step_edges(clock_seconds(first["time"], self._inputs.timezone))
        traces = [
            Trace(tr("Least cost"), *stairs(edges, first["least_cost"].to_numpy()), PALETTE[1])
        ]
        for age, (number, own) in zip(range(len(rounds) - 1, -1, -1), rounds, strict=True):
            name, points = (
                tr("Round {number}", number=number),
                stairs(edges, own["price"].to_numpy()),
            )
            traces.append(Trace(name, *points, PALETTE[0], opacity=0.55**age))
        return Drawing(Axis("", is_time=True), Axis(tr("Price"), PRICE), traces)
