"""An open project on screen: the navigator, the page that it points at, and the problems."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QWidget

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.importing.plants import LISTS
from hydroapp.gui import theme
from hydroapp.gui.editors.areas.page import AreasPage
from hydroapp.gui.editors.project import ProjectPage
from hydroapp.gui.editors.river.page import RiverPage
from hydroapp.gui.editors.scenarios import DIALOGS
from hydroapp.gui.editors.tables_page import TablesPage
from hydroapp.gui.editors.thermal import ThermalPage
from hydroapp.gui.importer.wizard import import_files
from hydroapp.gui.inputs import INPUTS, describe, page_of
from hydroapp.gui.navigator import ALL_RUNS, COMPARISON, MORNING, NEW_STUDY, Navigator, Place
from hydroapp.gui.results.run_list import ComparisonPage, RunList
from hydroapp.gui.results.run_page import RunPage
from hydroapp.gui.runs import Entry
from hydroapp.gui.session import Session
from hydroapp.gui.studies.page import StudyPage, new_study_dialog
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.page import Heading, ProjectView
from hydroapp.gui.widgets.parts import button, column, label, row, turn_to
from hydroapp.runs.morning.calendar import bid_studies
from hydroapp.runs.sweeps import PreparedRun
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.wording import in_words
from hydroapp.tables.schema import SERIES

if TYPE_CHECKING:  # most projects never need it
    from hydroapp.gui.morning.page import MorningPage

_SPECIAL = {"river": RiverPage, "grid": AreasPage, "thermal": ThermalPage, "project": ProjectPage}
_MOST_PROBLEMS = 200
_NOTICE_TIME = 9000
"""Milliseconds."""


@dataclass(frozen=True)
class View:
    """Where the planner is, so that a workspace in another theme can open there."""

    place: Place = ("input", "river")
    tab: str = ""
    compared: tuple[Entry, ...] = ()
    last_study: str | None = None


class Workspace(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.navigator, self.stack, self.problems = (
            Navigator(session),
            QStackedWidget(),
            QListWidget(),
        )
        self.problems.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._listed: list[Problem] = []
        self.problems.setIconSize(QSize(14, 14))
        self.navigator.setFixedWidth(205)
        self.stack.setMinimumWidth(720)  # or the widest page so far would widen the window
        self.notice = label(role="error", wrap=True)
        self.notice.setContentsMargins(14, 8, 14, 0)
        self._notice_timer = QTimer(self, singleShot=True, interval=_NOTICE_TIME)
        self._notice_timer.timeout.connect(self.notice.hide)
        self._pages: dict[Place, QWidget] = {}
        self._batch: list[Entry] = []
        """Runs to compare once they have all ended."""
        self._compared: list[Entry] = []
        self._last_study: str | None = None
        self.setLayout(
            row(
                self.navigator,
                (column((self.stack, 1), self.notice, self.problems, spacing=4), 1),
                spacing=0,
            )
        )
        self.notice.hide()
        self.navigator.chosen.connect(self.go)
        self.problems.itemClicked.connect(self._go_to_problem)
        self.problems.itemActivated.connect(self._go_to_problem)
        session.checked.connect(self._list_problems)
        session.changed.connect(self._drop_pages)
        session.changed.connect(self.notice.hide)
        session.runs.listed.connect(self._on_runs)
        session.refused.connect(self._refuse)
        self._list_problems()

    @property
    def page(self) -> QWidget:
        return self._pages[self.navigator.place]

    @property
    def manual_page(self) -> str:
        place, key = self.navigator.place
        if place == "input":
            return INPUTS[key].manual
        if self.navigator.place == MORNING:
            return "studies/morning.md"
        study = key.run.study if isinstance(key, Entry) else key
        kind = self.session.project.studies.get(study, {}).get("kind")
        return f"studies/{kind}.md" if kind in KINDS else "window.md#comparisons"

    def go(self, place: Place) -> None:
        if place == NEW_STUDY:
            new_study_dialog(self, self.session, lambda name: self.go(("study", name))).ask()
            self.navigator.refresh()
            return
        if place not in self._pages:
            try:
                self._add(place, self._make(place))
            except InputError as error:
                self._refuse(str(error))
                return
        self.stack.setCurrentWidget(self._pages[place])
        self.navigator.show_place(place)
        self._last_study = place[1] if place[0] == "study" else self._last_study
        self._drop_pages()

    def run_study(self) -> None:
        """The one last looked at, or the first."""
        if self.navigator.place == MORNING:
            cast("MorningPage", self.page).run()
            return
        studies = self.session.project.studies
        name = self._last_study if self._last_study in studies else next(iter(studies), None)
        self.go(NEW_STUDY if name is None else ("study", name))
        if isinstance(self.page, StudyPage) and name:
            self.page.run()

    def import_files(self, paths: list[Path] | None = None, table: str | None = None) -> None:
        if imported := import_files(self, self.session, paths, table):
            self.reveal(Problem("", imported))

    def reveal(self, problem: Problem) -> None:
        key = page_of(problem.table)
        if key or problem.study in self.session.project.studies:
            self.go(("input", key) if key else ("study", problem.study))
            if isinstance(self.page, ProjectView):
                self.page.reveal(problem)

    def compare(self, entries: list[Entry]) -> None:
        self._list_comparison(entries)
        self.go(COMPARISON)

    @property
    def view(self) -> View:
        tabs = getattr(self.page, "tabs", None)
        tab = tabs.tabText(tabs.currentIndex()) if tabs else ""
        return View(self.navigator.place, tab, tuple(self._compared), self._last_study)

    def show_view(self, view: View) -> None:
        self._last_study, place = view.last_study, view.place
        if view.compared and set(view.compared) <= set(self.session.runs.entries):
            self._list_comparison(list(view.compared))
        elif place == COMPARISON:
            place = ALL_RUNS
        self.go(place)
        if isinstance(page := self._pages.get(place), RunPage | ComparisonPage):
            page.first_tab = view.tab
        if tabs := getattr(page, "tabs", None):
            turn_to(tabs, view.tab)

    def _list_comparison(self, entries: list[Entry]) -> None:
        self._compared = entries
        self._add(COMPARISON, ComparisonPage(self.session, entries))
        self.navigator.has_comparison = True

    def _make(self, place: Place) -> QWidget:
        kind, key = place
        if kind == "study":
            study = StudyPage(self.session, key)
            study.run_asked.connect(self._start)
            study.reveal_asked.connect(self.reveal)
            study.study_made.connect(lambda name: self.go(("study", name)))
            return study
        if kind == "run":
            run = RunPage(self.session, key)
            run.started.connect(lambda entry: self.go(("run", entry)))
            return run
        if place == MORNING:
            from hydroapp.gui.morning.page import MorningPage

            morning = MorningPage(self.session)
            morning.run_chosen.connect(lambda entry: self.go(("run", entry)))
            return morning
        if place == ALL_RUNS:
            runs = RunList(self.session)
            runs.opened.connect(lambda entry: self.go(("run", entry)))
            runs.compared.connect(self.compare)
            return runs
        page, buttons = INPUTS[key], []
        if key in DIALOGS:
            buttons.append(
                button(
                    tr("Make scenarios…"),
                    lambda: DIALOGS[key](self, self.session).ask(),
                    "call-split",
                )
            )
        if usual := next((name for name in page.tables if name in (*SERIES, *LISTS)), None):
            buttons.append(
                button(tr("Import…"), partial(self._import_here, usual), "tray-arrow-up")
            )
        heading = Heading(tr(page.title), tr(page.about), buttons)
        return _SPECIAL.get(key, TablesPage)(self.session, heading, page.tables)

    def _import_here(self, usual: str) -> None:
        tabs = getattr(self.page, "tabs", None)
        shown = tabs.names[tabs.currentIndex()] if tabs else usual
        self.import_files(None, shown if shown in (*SERIES, *LISTS) else usual)

    def _add(self, place: Place, page: QWidget) -> None:
        self._drop(place)
        self._pages[place] = page
        self.stack.addWidget(page)

    def _drop(self, place: Place) -> None:
        if page := self._pages.pop(place, None):
            self.stack.removeWidget(page)
            page.deleteLater()

    def _drop_pages(self) -> None:
        """Those of things that are gone, and of runs not on screen, which hold much memory."""
        here, studies = self.navigator.place, self.session.project.studies
        for place, page in list(self._pages.items()):
            is_gone = (
                isinstance(page, StudyPage)
                and str(studies.get(page.name, {}).get("kind")) != page.kind
            )
            is_gone |= place[0] == "study" and place[1] not in studies
            is_gone |= place == MORNING and not bid_studies(self.session.project)
            is_gone |= place[0] == "run" and (
                place != here or place[1] not in self.session.runs.entries
            )
            if is_gone and place in self._pages:
                self._drop(place)
                if place == here:
                    self.go(ALL_RUNS if place[0] == "run" else ("input", "river"))

    def _start(self, plans: list[PreparedRun]) -> None:
        entries = [self.session.runs.submit(plan) for plan in plans]
        self._batch = entries if len(entries) > 1 else self._batch
        self.go(ALL_RUNS if len(entries) > 1 else ("run", entries[0]))

    def _on_runs(self) -> None:
        self._drop_pages()
        if self._batch and not any(entry.is_active for entry in self._batch):
            batch, self._batch = [e for e in self._batch if e in self.session.runs.entries], []
            # Never take a planner from their work.
            if len(batch) > 1 and self.navigator.place == ALL_RUNS:
                QTimer.singleShot(0, self, partial(self.compare, batch))

    def _refuse(self, reason: str) -> None:
        self.notice.setText(in_words(reason[:1].upper() + reason[1:600]))
        self.notice.show()
        self._notice_timer.start()

    def _list_problems(self) -> None:
        problems, colours = self.session.problems, theme.current()
        icons = {
            True: theme.icon("close-circle", colours.error),
            False: theme.icon("alert", colours.warning),
        }
        self.problems.clear()
        self._listed = problems = _once_each(problems)
        for problem in problems[:_MOST_PROBLEMS]:
            text = describe(problem, self.session.project)
            QListWidgetItem(icons[problem.is_error], text, self.problems).setToolTip(
                as_tooltip(text)
            )
        self.problems.setVisible(bool(problems))
        self.problems.setFixedHeight(
            max(self.problems.sizeHintForRow(0), 1) * min(len(problems), 4) + 6
        )

    def _go_to_problem(self, item: QListWidgetItem) -> None:
        self.reveal(self._listed[self.problems.row(item)])


def _once_each(problems: list[Problem]) -> list[Problem]:
    """What several studies say of one table is listed once, for all of them."""
    alike: dict[object, list[Problem]] = {}
    for problem in problems:
        bare = problem.message.removesuffix(f" (study {problem.study})")
        alike.setdefault(
            replace(problem, message=bare, study=None) if problem.table else problem, []
        ).append(problem)
    return [
        replace(first, message=f"{first.message[:-1]} and {len(more)} more)")
        if more and first.study
        else first
        for first, *more in alike.values()
    ]
