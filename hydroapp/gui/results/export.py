"""The button that writes findings as a report or a workbook."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QApplication, QMenu, QPushButton
from shiboken6 import isValid

from hydroapp.files.result_workbook import write_results
from hydroapp.gui import theme
from hydroapp.gui.results.printing import write_report
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.studies.findings import Findings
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

    def _say(self, text: str | None) -> None:
        """What it is busy with. Its run may have been closed or deleted meanwhile."""
        if isValid(self):
            self.setEnabled(text is None)
            self.setText(text or tr("Export"))

    def _report(self) -> None:
        """Charts can only be drawn on the window's thread, which answers between them."""

        def say(_: str, done: float) -> None:
            self._say(f"{100 * done:.0f} %")
            QApplication.processEvents()

        if path := dialogs.ask_to_save(self, self._title, {".pdf": "PDF", ".html": tr("Web page")}):
            what = self._title, self._inputs, self._findings, path, not self._is_comparison
            try:
                dialogs.attempt(self.window(), lambda: write_report(*what, say))
            finally:
                self._say(None)

    def _workbook(self) -> None:
        """In the background, as a large system's tables take many seconds."""
        if path := dialogs.ask_to_save(self, self._title, {".xlsx": "Excel"}):
            self._say(tr("Writing…"))
            findings = replace(self._findings, sheets=dict(self._findings.sheets))
            what = self._title, self._inputs, findings, path, not self._is_comparison
            dialogs.attempt_later(
                self.window(), partial(write_results, *what), partial(self._say, None)
            )
