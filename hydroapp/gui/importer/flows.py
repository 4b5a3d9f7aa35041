"""The wizard's question: are these each plant's own inflows, or total natural flows?"""

from dataclasses import asdict

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QButtonGroup, QFrame, QRadioButton

from hydroapp.base.problems import WARNING
from hydroapp.files.importing.own_or_total import FlowAccount
from hydroapp.files.importing.recipe import FlowKind
from hydroapp.gui import theme
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.parts import STRETCH, column, label, restyle, row

_ANSWERS: dict[FlowKind, str] = {
    "own": "each plant's own inflow",
    "total": "the total natural flow at each plant",
}
_MOST_NOTES = 2
_RINGS = """
QRadioButton::indicator {{ width: 12px; height: 12px; border-radius: 7px;
    border: 1px solid {quiet} }}
QRadioButton::indicator:checked {{ background: {accent}; border-color: {accent} }}
"""
"""Qt's own can hardly be seen on a dark card."""


class FlowsQuestion(QFrame):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.buttons = {kind: QRadioButton(tr(text)) for kind, text in _ANSWERS.items()}
        self.setStyleSheet(_RINGS.format(**asdict(theme.current())))
        self._group = QButtonGroup(self)
        for button in self.buttons.values():
            self._group.addButton(button)
        self._group.buttonClicked.connect(self.changed)
        self.effect = label(role="quiet", wrap=True)
        question = label(tr("The series are"), "heading")
        answers = row(question, *self.buttons.values(), STRETCH, spacing=16)
        self.setLayout(column(answers, self.effect, margin=10, spacing=4))
        self.hide()

    @property
    def answer(self) -> FlowKind | None:
        return next((kind for kind, button in self.buttons.items() if button.isChecked()), None)

    def set_answer(self, answer: FlowKind | None) -> None:
        self._group.setExclusive(False)
        for kind, button in self.buttons.items():
            button.setChecked(kind == answer)
        self._group.setExclusive(True)

    def show_account(self, account: FlowAccount) -> None:
        """A file that is known to hold totals answers for itself."""
        self.setVisible(account.taken_as is not None or bool(account.notes))
        if account.taken_as == "total":
            self.set_answer("total")
        notes = sorted(account.notes, key=lambda note: not note.startswith(WARNING))
        if account.taken_as == "own":
            text = tr("Each series is only the water that joins the river below the plants above.")
            if account.is_assumed:
                text = tr("Does a plant's series include the water from the plants above it?")
            if account.looks_like_totals:
                text += tr(" It looks so: lower plants nearly always have at least as much.")
        else:
            text = tr("This kind of file holds totals. ") * account.is_assumed
            text += tr("The flows upstream are subtracted, as the table shows.")
        more = [tr("Point here for all {count} notes.", count=len(notes))]
        shown = notes[:_MOST_NOTES] + more * (len(notes) > _MOST_NOTES)
        self.effect.setText(" ".join([text, *shown]))
        self.effect.setToolTip(as_tooltip("\n\n".join(notes)) if notes else "")
        is_doubtful = account.looks_like_totals or any(n.startswith(WARNING) for n in notes)
        restyle(self.effect, "warning" if is_doubtful else "quiet")
