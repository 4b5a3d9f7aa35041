"""The cuts on what follows a stage, against one reservoir's storage."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtWidgets import QComboBox

from hydroapp.base.units import MONEY
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.parts import combo, refill
from hydroapp.gui.widgets.plot import Plot
from hydroapp.runs.execute import options_of
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table
from hydroapp.tables.times import format_iso

_MOST_DRAWN = 60


def stage_names(table: Table, timezone: str) -> list[str]:
    starts = table.frame.drop_duplicates("stage")["time"]
    texts = format_iso(starts, timezone)
    monthly = all(text.endswith("-01") for text in texts) and len(texts) > 1
    return [text[:7] if monthly else text.replace("T", " ") for text in texts]


class CutsView(Plot):
    def __init__(self, inputs: Project) -> None:
        self.stage, self.reservoir, self.state = combo(), combo(), combo()
        self.stage.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._maximise = options_of(inputs)["kind"] != "least-cost"
        super().__init__(
            tr("Future revenue") if self._maximise else tr("Future cost"),
            self.reservoir,
            self.state,
            self.stage,
        )
        self._inputs = inputs
        self._shown: tuple[Mapping[str, Table], float] = {}, np.inf
        self.title.setToolTip(
            as_tooltip(
                tr("After the chosen stage, with everything else held where the plan leaves it.")
            )
        )
        for widget in (self.stage, self.reservoir, self.state):
            widget.currentIndexChanged.connect(lambda: self.update_from(*self._shown))

    def update_from(self, tables: Mapping[str, Table], until: float) -> None:
        self._shown = tables, until
        is_ready = all(len(tables.get(name, ())) for name in ("cuts", "reservoirs", "states"))
        for widget in (self.stage, self.reservoir, self.state):
            widget.setVisible(is_ready)
        if not is_ready:
            self.say(tr("Cuts are drawn here, if the method makes any and the plan has a future."))
            return
        cuts, reservoirs, states = (tables[name].frame for name in ("cuts", "reservoirs", "states"))
        refill(self.stage, stage_names(tables["states"], self._inputs.timezone)[:-1])
        refill(self.reservoir, reservoirs["plant"].tolist())
        cuts = cuts[(cuts["stage"] == self.stage.currentIndex() + 1) & (cuts["iteration"] <= until)]
        numbers = sorted(cuts["markov_state"].unique())
        refill(self.state, [tr("State {name}", name=number) for number in numbers])
        self.state.setVisible(len(numbers) > 1)
        if cuts.empty:
            self.say(tr("This stage has no cut yet."))
            return
        cuts = cuts[cuts["markov_state"] == numbers[self.state.currentIndex()]]
        state = states.iloc[self.stage.currentIndex()].drop(["stage", "time"]).astype(float)
        own = f"storage:{self.reservoir.currentText()}"
        low, high = reservoirs.iloc[self.reservoir.currentIndex()][
            ["min_storage_hm3", "max_storage_hm3"]
        ]
        x, slopes = np.linspace(low, high, 120), cuts[own].to_numpy()
        at_plan = cuts["intercept"].to_numpy() + cuts[state.index].to_numpy() @ state.to_numpy()
        lines = at_plan[:, None] + np.outer(slopes, x - state[own])
        best = np.min if self._maximise else np.max
        envelope, recent = (
            best(lines, axis=0),
            lines[np.argsort(cuts["iteration"].to_numpy(), kind="stable")[-_MOST_DRAWN:]],
        )
        traces = [
            Trace(
                tr("{count} cuts", count=len(cuts)),
                np.tile(x[[0, -1]], len(recent)),
                recent[:, [0, -1]].ravel(),
                GREY,
                "thin",
                opacity=0.6,
            ),
            Trace(tr("Envelope"), x, envelope, PALETTE[0]),
            Trace(
                tr("Plan"), np.array([state[own]]), np.array([best(at_plan)]), PALETTE[5], "dots"
            ),
        ]
        room = 0.25 * np.ptp(envelope) or 0.05 * abs(envelope[0]) or 1.0
        span = (
            (envelope.min(), envelope.max() + room)
            if self._maximise
            else (envelope.min() - room, envelope.max())
        )
        axes = Axis(tr("Storage at the stage's end"), "hm3"), Axis("", MONEY)
        self.draw(Drawing(*axes, traces, y_range=span), self._inputs.currency)
