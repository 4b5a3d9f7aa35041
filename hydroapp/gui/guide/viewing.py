"""Steps that ask the planner to open, run or look at something."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtWidgets import QAbstractButton, QTabWidget

from hydroapp.base.problems import InputError, suggest
from hydroapp.files import walkthroughs as data
from hydroapp.gui.guide.highlight import Control
from hydroapp.gui.guide.task import Task
from hydroapp.gui.inputs import INPUTS
from hydroapp.gui.navigator import ALL_RUNS, COMPARISON, Place
from hydroapp.gui.runs import Entry
from hydroapp.gui.text import tr


class OpenTask(Task[data.Open]):
    _is_open = False

    def is_done(self) -> bool:
        return self._is_open

    def perform(self) -> None:
        self.scene.open(self.action.project)
        self._is_open = True


class ShowTask(Task[data.Show]):
    _is_asked = False
    """A run's tabs come a moment after its page."""

    def control(self) -> Control | None:
        if way := self.way_to(self._place()):
            return way
        if not self._is_at_stage():
            return Control(self.page.stage)
        if not self.action.tab or (index := _tab(self.page.tabs, self.action.tab)) is None:
            return None
        bar = self.page.tabs.tabBar()
        return None if index == bar.currentIndex() else Control(bar, bar.tabRect(index))

    def is_done(self) -> bool:
        if self.workspace.navigator.place != self._place() or self.is_under_way:
            return False
        if not self._is_at_stage():
            return False
        if self.action.tab is None:
            return True
        if (index := _tab(self.page.tabs, self.action.tab)) is None:
            raise InputError(tr("This page has no tab '{name}'.", name=self.action.tab))
        if self._is_asked:
            self.page.tabs.setCurrentIndex(index)
        return index == self.page.tabs.currentIndex()

    @property
    def is_under_way(self) -> bool:
        return (
            self.workspace.navigator.place[0] == "run"
            and self.page.summary is None
            and not self.page.entry.is_active
        )

    def perform(self) -> None:
        self.workspace.go(self._place())
        if self.action.stage:
            self.page.stage.setValue(self.action.stage - 1)
        self._is_asked = True

    def _is_at_stage(self) -> bool:
        stage = self.action.stage
        return not stage or self.page.stage.value() == min(stage - 1, self.page.stage.maximum())

    def _place(self) -> Place:
        if self.action.run:
            return "run", self.entry(self.action.run)
        if (page := self.action.page or "") not in INPUTS or (
            page == "project" and self.action.tab
        ):
            raise InputError(f"there is no such page as '{page}'{suggest(page, INPUTS)}")
        return "input", page


class PressTask(Task[data.Press]):
    def begin(self) -> None:
        self._show = ShowTask(
            data.Show(action="show", run=self.action.run, tab=self.action.tab), self.scene
        )
        self._target: Any = None
        self._is_pressed = self._is_asked = False

    def control(self) -> Control | None:
        return Control(self._button()) if self._show.is_done() else self._show.control()

    def is_done(self) -> bool:
        if self._is_asked and self._show.is_done():
            self._is_asked = False
            self._button()
            (self._target.trigger if self.action.choice else self._target.click)()
        return self._is_pressed

    def perform(self) -> None:
        self._show.perform()
        self._is_asked = True

    def _button(self) -> QAbstractButton:
        """From the moment that it is found, it is watched."""
        buttons = self.page.tabs.currentWidget().findChildren(QAbstractButton)
        button = target = _named(buttons, self.action.button)
        if self.action.choice:
            target = _named(button.menu().actions() if button.menu() else [], self.action.choice)
        if target is not self._target:
            self._target = target
            signal = target.triggered if self.action.choice else target.clicked
            signal.connect(lambda: setattr(self, "_is_pressed", True))
        return button


class RunTask(Task[data.RunAction]):
    def begin(self) -> None:
        self._earlier = set(self.workspace.session.runs.entries)

    def control(self) -> Control | None:
        if self.is_under_way:
            return None
        return self.way_to(self.study(self.action.study)) or Control(self.page.run_button)

    @property
    def is_under_way(self) -> bool:
        return any(entry.is_active for entry in self._fresh())

    def is_done(self) -> bool:
        for entry in (entry for entry in self._fresh() if not entry.is_active):
            self._earlier.add(entry)
            if figures := self.workspace.session.runs.result(entry).findings.figures:
                self.scene.progress.runs[self.action.label] = entry.run.name
                self.note(self.action.label, figures)
                return True
        return False

    def perform(self) -> None:
        self.workspace.go(self.study(self.action.study))
        self.page.run()

    def _fresh(self) -> list[Entry]:
        entries = self.workspace.session.runs.entries
        return [e for e in entries if e not in self._earlier and e.run.study == self.action.study]


class CompareTask(Task[data.Compare]):
    def control(self) -> Control | None:
        if self.is_under_way:
            return None
        if way := self.way_to(ALL_RUNS):
            return way
        is_chosen = set(self.page.chosen()) == set(self._entries())
        return Control(self.page.compare if is_chosen else self.page.grid)

    def is_done(self) -> bool:
        names = {entry.run.name for entry in self._entries()}
        if self.workspace.navigator.place != COMPARISON or set(self.page.names) != names:
            return False
        if self.page.findings:
            self.note(self.action.label, self.page.findings.figures)
        return self.page.findings is not None

    @property
    def is_under_way(self) -> bool:
        is_shown = self.workspace.navigator.place == COMPARISON
        return is_shown and self.page.findings is None

    def perform(self) -> None:
        self.workspace.compare(self._entries())

    def _entries(self) -> list[Entry]:
        return [self.entry(label) for label in self.action.runs]


def _tab(tabs: QTabWidget, title: str) -> int | None:
    return next((i for i in range(tabs.count()) if tabs.tabText(i) == tr(title)), None)


def _named(controls: Iterable[Any], text: str) -> Any:
    for control in controls:
        if control.text() == tr(text):
            return control
    raise InputError(tr("There is no '{name}' here.", name=text))
