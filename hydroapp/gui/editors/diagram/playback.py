"""Choose a run and step through its stages, for a diagram to show."""

from collections.abc import Mapping

import pandas as pd
from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QSlider, QWidget

from hydroapp.gui import theme
from hydroapp.gui.runs import Entry
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.parts import combo, label, refill, row, tool
from hydroapp.studies.findings import Sheet
from hydroapp.tables.times import format_iso

_FRAME = 450
"""Milliseconds."""


class Playback(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._runs = session.runs
        self._entries: list[Entry] = []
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

    def read(self, sheets: Mapping[str, Sheet]) -> pd.DataFrame | None:
        """Keep what is to be drawn, and give a frame with its stages and times; None if nothing."""
        raise NotImplementedError

    def draw(self, stage: int | None) -> None:
        """With None, the project's own data again."""
        raise NotImplementedError

    def show_stage(self) -> None:
        self.when.setText(self._labels[self.slider.value()] if self.is_showing else "")
        self.draw(self.slider.value() + 1 if self.is_showing else None)

    @property
    def is_showing(self) -> bool:
        return bool(self._labels)

    def _load(self) -> None:
        was_showing, self._labels = self.is_showing, []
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
        if (frame := self.read(result.findings.sheets)) is not None and len(frame):
            times = format_iso(frame["time"].unique(), result.inputs.timezone)
            self.slider.setMaximum(len(times) - 1)
            self._labels = [text.replace("T", " ") for text in times]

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
