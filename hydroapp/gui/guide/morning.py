"""Steps on the Morning page."""

from typing import Any

from hydroapp.files import walkthroughs as data
from hydroapp.gui.guide.highlight import Control, in_view
from hydroapp.gui.guide.task import Task
from hydroapp.gui.morning.export import LastExport
from hydroapp.gui.navigator import MORNING
from hydroapp.runs.morning.calendar import bid_options
from hydroapp.runs.morning.levels import measured, storages_of


def way_to_morning(task: Task[Any], study: str) -> Control | None:
    """None once the page shows that study."""
    bid_options(task.project, study)
    if way := task.way_to(MORNING):
        return way
    return None if task.page.study.currentText() == study else Control(task.page.study)


def go_to_morning(task: Task[Any], study: str) -> None:
    bid_options(task.project, study)
    task.workspace.go(MORNING)
    task.page.study.setCurrentText(study)


class ButtonTask(Task[data.MorningAction]):
    def begin(self) -> None:
        self._runs = set(self.workspace.session.runs.entries)
        self._before, self._is_asked = self._state(), False

    def control(self) -> Control | None:
        if way := way_to_morning(self, self.action.study):
            return way
        return None if self.is_under_way else Control(self._button())

    @property
    def is_under_way(self) -> bool:
        return self._is_there() and (self.page.routine.is_busy or self.page.routine.bids is None)

    def is_done(self) -> bool:
        if not self._is_there() or self.is_under_way:
            return False
        if self._is_asked:  # the buttons wait until the page has found its bids
            self._is_asked = False
            self._button().click()
        if self.action.button != "Run":
            return self._state() != self._before
        if (bids := self.page.routine.bids).today is None or bids.entry in self._runs:
            return False
        self.scene.progress.runs[self.action.label] = bids.entry.run.name
        self.note(self.action.label, bids.today.findings.figures)
        return True

    def perform(self) -> None:
        go_to_morning(self, self.action.study)
        self._is_asked = True

    def _is_there(self) -> bool:
        is_shown = self.workspace.navigator.place == MORNING
        return is_shown and self.page.study.currentText() == self.action.study

    def _button(self) -> Any:
        page = self.page
        return {"Next day": page.next_day, "Run": page.run_button, "Export": page.export}[
            self.action.button
        ]

    def _state(self) -> object:
        """What the button changes."""
        if self.action.button == "Export":
            return LastExport.of(self.workspace.session, self.action.study)
        return self.project.studies.get(self.action.study, {}).get("start")


class LevelTask(Task[data.Level]):
    def control(self) -> Control | None:
        if way := way_to_morning(self, self.action.study):
            return way
        row = self.page.state.rows.get(self.action.reservoir)
        return row and in_view(row.field)

    def is_done(self) -> bool:
        name = self.action.reservoir
        wanted = measured(self.project, {name: self.action.level})[name]
        return abs(storages_of(self.project)[name] - wanted) < 1e-5

    def perform(self) -> None:
        go_to_morning(self, self.action.study)
        if row := self.page.state.rows.get(self.action.reservoir):
            row.measure(self.action.level)
