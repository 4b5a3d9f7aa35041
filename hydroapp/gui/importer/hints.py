"""What was detected in a file, with a way to overrule each of it."""

from dataclasses import asdict
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from hydroapp.files.reading.hints import CHOICES, Ambiguous, Hints
from hydroapp.gui import theme
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import combo, label, refill

_LABELS = {
    "sheet": "Sheet",
    "encoding": "Encoding",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "header": "Header line",
    "layout": "Layout",
    "dates": "Dates",
    "water_year": "Year named after its",
    "timezone": "Time zone",
    "unit": "Unit",
    "stamps": "Time is its interval's",
    "missing": "Missing value",
    "repeats": "Repeated times are",
}
_WHEN_ASKED = ("water_year", "repeats")
_TYPED = ("timezone", "missing")
_OFFERED = CHOICES | {
    "encoding": ("utf-8", "cp1252", "utf-16", "cp850", "mac-roman", "cp1250"),
    "header": tuple(map(str, range(61))),
    "timezone": ("UTC", "Europe/Oslo", "Europe/Berlin", "Europe/Madrid", "America/Sao_Paulo"),
    "missing": ("none",),
}


class HintsForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.given: dict[str, Any] = {}
        self.boxes: dict[str, QComboBox] = {}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        for name, text in _LABELS.items():
            box = self.boxes[name] = combo()
            box.setEditable(name in _TYPED)
            box.activated.connect(lambda _, name=name: self._take(name))
            self._form.addRow(label(tr(text)), box)

    def show_found(
        self, found: Hints, sheets: list[str], units: list[str], doubt: Ambiguous | None
    ) -> None:
        """`doubt` is the question that the planner has to answer."""
        asked = doubt.hint if doubt else None
        for name, value in asdict(found).items():
            box, given = self.boxes[name], self.given.get(name)
            first = (
                tr("Choose…")
                if name == asked
                else tr("as detected")
                if given is not None
                else tr("not given")
                if value is None
                else tr("{value} (detected)", value=value)
            )
            usual = {"sheet": sheets, "unit": units}.get(name, _OFFERED.get(name, ()))
            choices = [
                *(doubt.answers if doubt and name == asked and doubt.answers else usual),
                *[str(given)] * (given is not None),
            ]
            refill(box, [first, *dict.fromkeys(choices)], first if given is None else str(given))
            box.setStyleSheet(
                f"QComboBox {{ border: 2px solid {theme.current().error}; }}"
                if name == asked
                else ""
            )
        for name in ("sheet", *_WHEN_ASKED):
            is_wanted = name == asked or name in self.given or (name == "sheet" and bool(sheets))
            self._form.setRowVisible(self.boxes[name], is_wanted)

    def show_for_series(self, shown: bool) -> None:
        """A list of plants has no times, and a unit for each of its columns."""
        for name in ("layout", "dates", "timezone", "unit", "stamps", "missing"):
            self._form.setRowVisible(self.boxes[name], shown)

    def _take(self, name: str) -> None:
        box = self.boxes[name]
        self.given.pop(name, None)
        if box.currentIndex() > 0:
            self.given[name] = int(box.currentText()) if name == "header" else box.currentText()
        self.changed.emit()
