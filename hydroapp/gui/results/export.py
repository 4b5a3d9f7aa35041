"""The button that writes findings as a report or a workbook."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton
from shiboken6 import isValid

from hydroapp.files.result_workbook import write_results
from hydroapp.gui import theme
from hydroapp.gui.results.drawn_files import draw_apart
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project


class ExportButton(QPushButton):
    _progressed = Signal(str)

    def __init__(
        self, title: str, inputs: Project, findings: Findings, is_comparison: bool
    ) -> None:
        super().__init__(theme.icon("tray-arrow-down"), tr("Export"))
        self._title, self._inputs, self._findings = title, inputs, findings
        self._is_comparison = is_comparison
        menu = QMenu(self)
        menu.addAction(tr("Report, as PDF or web page…"), self._report)
        menu.addAction(tr("All tables, to Excel…"), self._workbook)
        self.setMenu(menu)
        self._progressed.connect(self._say)

    def _say(self, text: str | None) -> None:
        """What it is busy with. Its run may have been closed or deleted meanwhile."""
        if isValid(self):
            self.setEnabled(text is None)
            self.setText(text or tr("Export"))

    def _report(self) -> None:
        if path := dialogs.ask_to_save(self, self._title, {".pdf": "PDF", ".html": tr("Web page")}):
            with_options = not self._is_comparison
            self._write(partial(draw_apart, *self._what(), path, None, with_options, self._note))

    def _workbook(self) -> None:
        if path := dialogs.ask_to_save(self, self._title, {".xlsx": "Excel"}):
            self._write(partial(write_results, *self._what(), path, not self._is_comparison))

    def _what(self) -> tuple[str, Project, Findings]:
        """As it is now; the planner may edit a bid while it is written."""
        return (
            self._title,
            self._inputs,
            replace(self._findings, sheets=dict(self._findings.sheets)),
        )

    def _note(self, done: float) -> None:
        """From the background."""
        with suppress(RuntimeError):  # the button is gone
            self._progressed.emit(f"{100 * done:.0f} %")

    def _write(self, work: Callable[[], None]) -> None:
        self._say(tr("Writing…"))
        dialogs.attempt_later(self.window(), work, partial(self._say, None))
