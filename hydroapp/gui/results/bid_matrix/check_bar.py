"""One line on the matrix: that it is sound, or its errors and warnings in turn."""

from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from hydroapp.base.problems import Problem
from hydroapp.gui import theme
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.parts import label, row, tool
from hydroapp.market.matrix import Fault


@dataclass(frozen=True)
class Finding:
    problem: Problem
    group: str
    fault: Fault

    def __str__(self) -> str:
        return f"{tr('Error') if self.problem.is_error else tr('Warning')}: {self.problem}"


class CheckBar(QWidget):
    picked = Signal(object)
    """The finding whose cell is to be shown."""

    def __init__(self) -> None:
        super().__init__()
        self.line, self.found, self._at = label(wrap=True), list[Finding](), 0
        self.next = tool(tr("Next"), "chevron-right", self._step, tr("Go to the next finding"))
        self.locate = tool(tr("Show"), "crosshairs", self._pick, tr("Go to this finding's cell"))
        self.setLayout(row((self.line, 1), self.locate, self.next))
        self.setMinimumHeight(self.locate.sizeHint().height())  # so that the table stays put
        self.tell(theme.current().quiet, "")

    def tell(self, colour: str, text: str) -> None:
        """In place of any findings, until the matrix changes."""
        self.line.setText(text)
        self.line.setToolTip("")
        self.line.setStyleSheet(f"color: {colour}")
        self.locate.hide()
        self.next.hide()

    def show_all(self, found: list[Finding]) -> None:
        """Errors first."""
        found = sorted(found, key=lambda finding: not finding.problem.is_error)
        if found != self.found:
            self.found, self._at = found, 0
        self._show()

    def _show(self) -> None:
        finding, colours, count = self.found[self._at], theme.current(), len(self.found)
        self.tell(colours.error if finding.problem.is_error else colours.warning, str(finding))
        self.line.setToolTip(as_tooltip("\n".join(map(str, self.found[:20]))))
        self.next.setText(tr("Next ({number} of {count})", number=self._at + 1, count=count))
        self.next.setVisible(count > 1)
        self.locate.show()

    def _step(self) -> None:
        self._at = (self._at + 1) % len(self.found)
        self._show()
        self._pick()

    def _pick(self) -> None:
        self.picked.emit(self.found[self._at])
