"""Files in, a preview of what would change, and one undo step out. Reading is in the background."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QProgressBar, QStackedWidget, QWidget

from hydroapp.base import units
from hydroapp.base.problems import WARNING, InputError
from hydroapp.files.importing.cleaning import SeriesReview
from hydroapp.files.importing.following import follow
from hydroapp.files.importing.merging import import_series, joined
from hydroapp.files.importing.own_or_total import FlowAccount
from hydroapp.files.importing.plants import LISTS, PlantList
from hydroapp.files.importing.recipe import Recipe, propose, read_known
from hydroapp.files.reading.blocks import NoDates
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.series import FoundSeries
from hydroapp.gui.background import Background
from hydroapp.gui.importer.hints import HintsForm
from hydroapp.gui.importer.plants import PlantsPanel
from hydroapp.gui.importer.series import SeriesPanel, review_all
from hydroapp.gui.inputs import table_title
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.parts import (
    STRETCH,
    button,
    card,
    column,
    combo,
    holder,
    label,
    restyle,
    row,
    scrolling,
)
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema import SERIES, TABLES

_TARGETS = (
    "inflows",
    "prices",
    "demand",
    *LISTS,
    *(n for n in SERIES if n not in ("inflows", "prices", "demand")),
)


@dataclass(frozen=True)
class _Read:
    table: str
    hints: dict[str, Any]
    found: Hints
    sheets: list[str]
    notes: list[str] = field(default_factory=list)
    series: list[FoundSeries] = field(default_factory=list)
    reviews: dict[str, SeriesReview] = field(default_factory=dict)
    recipe: Recipe = field(default_factory=Recipe)
    lists: list[PlantList] = field(default_factory=list)


class ImportWizard(QDialog):
    def __init__(self, parent: QWidget, session: Session, table: str | None = None) -> None:
        """With no table given, the files' contents choose one."""
        super().__init__(parent)
        self.setWindowTitle(tr("Import"))
        self.resize(QSize(1120, 660).boundedTo(self.screen().availableSize() * 0.92))
        self.setAcceptDrops(True)
        self._session, self._project, self._table = session, session.project, table
        self._paths: list[Path] = []
        self._read: _Read | None = None
        self._result: Project | None = None
        self._job, self._done = 0, 0.0
        self.reader = Background(self)

        self.files, self.notes, self.status = (
            label(role="quiet"),
            label(role="quiet", wrap=True),
            label(wrap=True),
        )
        self.into = combo(
            tr(TABLES[name].title) if name in _TARGETS[:6] else table_title(name)
            for name in _TARGETS
        )
        self.into.setCurrentIndex(_TARGETS.index(table or "inflows"))
        self.into.activated.connect(self._retarget)
        self.mode = combo([tr("Replace the old values"), tr("Append to the old values")], self._try)
        self.mode.setMinimumContentsLength(22)
        self.hints, self.series, self.plants = (
            HintsForm(),
            SeriesPanel(self._project),
            PlantsPanel(self._project),
        )
        self._empty = label(tr("Drop files here, or choose them."), "quiet", wrap=True)
        self._panels = QStackedWidget()
        for widget in (self._empty, self.series, self.plants):
            self._panels.addWidget(widget)
        self.progress = QProgressBar(textVisible=False, maximum=100)
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(lambda: self.progress.setValue(int(5 + 75 * self._done)))
        self.confirm = button(tr("Import"), self.accept, primary=True)
        self.confirm.setDefault(True)

        notes = scrolling(holder(column(self.notes, STRETCH)))
        notes.setObjectName("notes")
        side = card(
            column(
                label(tr("Import into"), "heading"),
                self.into,
                label(tr("How the file is read"), "heading"),
                self.hints,
                (notes, 1),
                margin=12,
                spacing=8,
            )
        )
        side.setFixedWidth(320)
        heading = row(
            label(tr("Import"), "title"),
            (self.files, 1),
            button(tr("Choose files…"), self.choose_files, "folder-open-outline"),
            spacing=12,
        )
        footer = row((self.status, 1), self.mode, button(tr("Cancel"), self.reject), self.confirm)
        self.setLayout(
            column(
                heading,
                self.progress,
                (row(side, (self._panels, 1), spacing=10), 1),
                footer,
                margin=14,
                spacing=8,
            )
        )
        self.hints.changed.connect(self._start_reading)
        self.series.changed.connect(self._try)
        self.plants.changed.connect(self._try)
        self.hints.show_found(Hints(), [], [], None)
        self._conclude("")

    def choose_files(self) -> None:
        if paths := dialogs.ask_to_open(self, tr("Files to import"), tr("Data files (*)")):
            self.load(paths)

    def load(self, paths: list[Path]) -> None:
        self._paths, self.hints.given = paths, {}
        self.files.setText(", ".join(path.name for path in paths)[:110])
        self._start_reading()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dialogs.dropped_files(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        self.load(dialogs.dropped_files(event))

    def done(self, result: int) -> None:
        if result == QDialog.DialogCode.Accepted and self._result is not None:
            is_series = self.table in SERIES
            imported = follow(self._result, self._paths) if is_series else self._result
            self._session.put(tr("Import"), imported)
        self.reader.close(wait=False)
        super().done(result)

    @property
    def table(self) -> str:
        return _TARGETS[self.into.currentIndex()]

    def _retarget(self) -> None:
        self._table = self.table
        self._start_reading()

    def _start(self, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Only the latest request is worked on and answered."""
        self._job = job = self._job + 1
        self._result, self._done = None, 0.0
        self.confirm.setEnabled(False)
        self._ticker.start()

        def deliver(done: Future[Any]) -> None:
            if job == self._job:
                try:
                    then(done.result())
                except InputError as error:
                    self._refuse(error)

        self.reader.later(lambda: work() if job == self._job else None, deliver)

    def _start_reading(self) -> None:
        if self._paths:
            self._read = None
            self.status.setText(tr("Reading…"))
            self._start(
                partial(self._read_files, self._paths, dict(self.hints.given), self._table),
                self._show,
            )

    def _read_files(self, paths: list[Path], hints: dict[str, Any], table: str | None) -> _Read:
        if table not in LISTS:
            try:
                readings, hints = read_known(
                    self._project, paths, hints, partial(setattr, self, "_done"), table
                )
            except NoDates:
                if table is not None:
                    raise
            else:
                series = joined([one for r in readings for one in r.series], self._project.timezone)
                recipe, first = propose(self._project, series, table), readings[0]
                notes = list(dict.fromkeys(note for reading in readings for note in reading.notes))
                return _Read(
                    recipe.table,
                    hints,
                    first.found,
                    first.sheets,
                    notes,
                    series,
                    review_all(self._project, series),
                    recipe,
                )
        lists = [PlantList.read(path, Hints(**hints)) for path in paths]
        notes = list(dict.fromkeys(note for each in lists for note in each.notes))
        table = table or max(LISTS, key=lambda name: len(lists[0].propose(name)))
        return _Read(table, hints, lists[0].found, lists[0].sheets, notes, lists=lists)

    def _show(self, read: _Read) -> None:
        self.hints.given = read.hints
        self.into.setCurrentIndex(_TARGETS.index(read.table))
        self.mode.setCurrentIndex(int(read.recipe.append) or self.mode.currentIndex())
        self.notes.setText("\n\n".join(sorted(read.notes, key=lambda n: not n.startswith(WARNING))))
        if read.lists:
            self.plants.show_list(read.lists[0], read.table)
        else:
            self.series.show_series(read.series, read.reviews, read.recipe)
        self._panels.setCurrentWidget(self.plants if read.lists else self.series)
        self._read = read
        self._try()

    def _try(self) -> None:
        """Make the import in the background, so that a fault shows before it is confirmed."""
        if (read := self._read) is None:
            return
        project, append = self._project, bool(self.mode.currentIndex())
        try:
            if read.lists:
                work = partial(
                    _import_lists, project, read.lists, read.table, *self.plants.mapping(), append
                )
            else:
                recipe = self.series.recipe().model_copy(
                    update={"append": append, "hints": read.hints}
                )
                work = partial(import_series, project, read.series, recipe)
        except InputError as error:
            self._job, self._result = self._job + 1, None
            self._refuse(error)
        else:
            self._start(work, self._offer)

    def _offer(self, imported: tuple[Project, FlowAccount]) -> None:
        result, flows = imported
        self.series.show_flows(flows)
        if flows.is_assumed and flows.taken_as == "own":
            self._conclude(tr("Say whether the series are own inflows or total natural flows."))
            return
        self._result, table = result, get_table(result, self.table)
        size = tr("{rows:,} rows", rows=len(table))
        if self.table in SERIES:
            size += tr(
                " for {names}",
                names=", ".join(table.value_columns[:6]) + "…" * (len(table.value_columns) > 6),
            )
            size += tr(", in {count} scenarios", count=len(table.scenarios)) * bool(table.scenarios)
        self._conclude(
            tr("{table} will have {size}.", table=tr(TABLES[self.table].title), size=size)
        )

    def _refuse(self, error: InputError) -> None:
        text = "\n".join(str(error).splitlines()[:3])
        if self._read is None:
            self._empty.setText(
                tr("The file cannot be read as it stands. The settings on the left may help.")
            )
            self._panels.setCurrentWidget(self._empty)
        self._conclude(text[:1].upper() + text[1:], error if isinstance(error, Ambiguous) else None)

    def _conclude(self, text: str, doubt: Ambiguous | None = None) -> None:
        self._ticker.stop()
        self.progress.setValue(0)
        self.confirm.setEnabled(self._result is not None)
        self.status.setText(text)
        restyle(self.status, None if self._result else "error")
        known = (
            [units.spell(u, self._project.currency) for u in SERIES[self.table].quantity.units]
            if self.table in SERIES
            else []
        )
        known += ["GWh"] * (self.table in ("inflows", "inflow_record"))
        read = self._read
        found = replace(read.found, unit=self._unit(read)) if read else Hints()
        self.hints.show_found(found, read.sheets if read else [], known, doubt)
        self.hints.show_for_series(self.table in SERIES)

    def _unit(self, read: _Read) -> str | None:
        """Of the series that are imported; a file may give others in another currency."""
        names = self.series.fed()
        fed = [one for one in read.series if one.name in names] or read.series
        given = list(dict.fromkeys(one.unit for one in fed))
        return None if None in given else ", ".join(map(str, given[:3])) or None


def import_files(
    parent: QWidget,
    session: Session,
    paths: list[Path] | None,
    table: str | None,
    append: bool = False,
) -> str | None:
    """Ask for files if none are given. Gives the table that they went into."""
    wizard, imported = ImportWizard(parent, session, table), None
    wizard.mode.setCurrentIndex(int(append))
    if paths := paths or dialogs.ask_to_open(parent, tr("Files to import"), tr("Data files (*)")):
        wizard.load(paths)
        imported = wizard.table if wizard.exec() else None
    wizard.reader.close(wait=False)
    wizard.deleteLater()
    return imported


def _import_lists(
    project: Project,
    lists: list[PlantList],
    table: str,
    mapping: dict[str, str],
    given: dict[str, str],
    append: bool,
) -> tuple[Project, FlowAccount]:
    for index, plants in enumerate(lists):
        project = plants.into(project, table, mapping, given, append or index > 0)
    return project, FlowAccount()
