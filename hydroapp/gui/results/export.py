"""The button that writes findings as a report or a workbook."""

from concurrent.futures import Future
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication, QMenu, QPushButton, QWidget
from shiboken6 import isValid

from hydroapp.files.exporting import with_headers, write_tables
from hydroapp.gui import theme
from hydroapp.gui.background import Background
from hydroapp.gui.results.printing import write_report
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.studies.findings import Findings, Sheet
from hydroapp.tables.project import Project


class ExportButton(QPushButton):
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

    def _report(self) -> None:
        """Charts can only be drawn on the window's thread, which repaints between them."""

        def say(_: str, done: float) -> None:
            self.setText(f"{100 * done:.0f} %")
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

        if path := dialogs.ask_to_save(self, self._title, {".pdf": "PDF", ".html": tr("Web page")}):
            what = self._title, self._inputs, self._findings
            dialogs.attempt(self, lambda: write_report(*what, path, not self._is_comparison, say))
            self.setText(tr("Export"))

    def _workbook(self) -> None:
        """In the background, as a large system's tables take many seconds."""
        if path := dialogs.ask_to_save(self, self._title, {".xlsx": "Excel"}):
            self.setEnabled(False)
            self.setText(tr("Writing…"))
            writer = Background(self.window())
            work = partial(_write_workbook, self._inputs, dict(self._findings.sheets), path)
            writer.later(work, partial(self._on_written, writer))

    def _on_written(self, writer: Background, done: Future[None]) -> None:
        window = writer.parent()
        assert isinstance(window, QWidget)
        writer.close()
        writer.deleteLater()
        if isValid(self):  # the run may have been deleted meanwhile
            self.setEnabled(True)
            self.setText(tr("Export"))
        dialogs.attempt(window, done.result)


def _write_workbook(inputs: Project, sheets: dict[str, Sheet], path: Path) -> None:
    frames = {name: with_headers(sheet.table, inputs, True) for name, sheet in sheets.items()}
    write_tables(frames, path, inputs.timezone)
