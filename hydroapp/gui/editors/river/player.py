"""Play a run's storage and flows on the diagram."""

import pandas as pd
from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QSlider, QWidget

from hydroapp.gui import theme
from hydroapp.gui.editors.river.scene import RiverScene, short_number
from hydroapp.gui.runs import Entry
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.parts import combo, label, refill, row, tool
from hydroapp.tables.times import format_iso

_FRAME = 450
"""Milliseconds."""


class Player(QWidget):
    def __init__(self, session: Session, scene: RiverScene) -> None:
        super().__init__()
        self._runs, self._scene = session.runs, scene
        self._entries: list[Entry] = []
        self._frame: pd.DataFrame | None = None
        self._labels: list[str] = []
        self.run = combo(changed=self._load)
        self.run.setMinimumContentsLength(20)
        self.play = tool(tr("Play"), "play", self._toggle, shown=False)
        self.slider, self.when = QSlider(Qt.Orientation.Horizontal), label()
        self.slider.valueChanged.connect(self.show_stage)
        self._timer = QTimer(self, interval=_FRAME)
        self._timer.timeout.connect(self._advance)
        self.setLayout(row(self.run, self.play, (self.slider, 1), self.when))
        session.runs.listed.connect(self.list_runs)

    def list_runs(self) -> None:
        entries = [entry for entry in self._runs.entries if not entry.is_active]
        chosen = self._entries[self.run.currentIndex() - 1] if self.run.currentIndex() > 0 else None
        names = [tr("Play a run…"), *(entry.run.name for entry in entries)]
        self._entries = entries
        refill(self.run, names)
        with QSignalBlocker(self.run):  # by position, since a planner may give two runs one name
            self.run.setCurrentIndex(entries.index(chosen) + 1 if chosen in entries else 0)
        self.setVisible(bool(entries))
        if chosen not in entries:
            self._load()

    def show_stage(self) -> None:
        stage = (
            None
            if self._frame is None
            else self._frame[self._frame["stage"] == self.slider.value() + 1]
        )
        state = {} if stage is None else stage.set_index("plant").to_dict("index")
        self.when.setText("" if stage is None else self._labels[self.slider.value()])
        for name, item in self._scene.plants.items():
            if (now := state.get(name)) is None:
                item.play(None, None)
                continue
            filling = None if pd.isna(now["filling"]) else now["filling"]
            parts = [
                f"{short_number(now['generation_mwh'] / 1000)} GWh",
                *[f"{filling or 0:.0%}"] * (filling is not None),
            ]
            spill = "\n" + tr("spills {volume} hm³", volume=short_number(now["spilled_hm3"]))
            item.play(filling, " · ".join(parts) + spill * (now["spilled_hm3"] > 1e-6))
        apart = {source for source, _, spill, _ in self._scene.routes if spill}
        for (source, _, is_spill, _), route in self._scene.routes.items():
            now = state.get(source)
            if now is None:
                route.carry(None)
            else:
                flow = (
                    now["spilled_hm3"]
                    if is_spill
                    else now["turbined_hm3"] + now["spilled_hm3"] * (source not in apart)
                )
                route.carry(max(round(flow / now["largest"], 6), 0.0))

    @property
    def is_showing(self) -> bool:
        return self._frame is not None

    def _load(self) -> None:
        was_showing, self._frame = self.is_showing, None
        if self.run.currentIndex() > 0:
            dialogs.attempt(self, self._read)
        for widget in (self.play, self.slider):
            widget.setEnabled(self.is_showing)
        if was_showing or self.is_showing:
            self.show_stage()
        if self.run.currentIndex() > 0 and not self.is_showing:
            self.when.setText(tr("This run has no plan to play."))

    def _read(self) -> None:
        result = self._runs.result(self._entries[self.run.currentIndex() - 1])
        if {"hydro", "storage"} <= (sheets := result.findings.sheets).keys():
            hydro, storage = (sheets[name].table.frame for name in ("hydro", "storage"))
            frame = hydro.merge(storage[["stage", "plant", "filling"]], how="left")
            self._labels = [
                text.replace("T", " ")
                for text in format_iso(hydro["time"].unique(), result.inputs.timezone)
            ]
            self.slider.setMaximum(len(self._labels) - 1)
            self._frame = frame.assign(
                largest=max((hydro["turbined_hm3"] + hydro["spilled_hm3"]).max(), 1e-9)
            )

    def _toggle(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
        else:
            self.slider.setValue(self.slider.value() % max(self.slider.maximum(), 1))
            self._timer.start()
        self.play.setIcon(theme.icon("pause" if self._timer.isActive() else "play"))

    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + 1)
        if self.slider.value() == self.slider.maximum() or not self.isVisible():
            self._toggle()
