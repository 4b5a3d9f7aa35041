"""Dialogs of the File menu: the account of a converted case, and the choice of cuts."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from hydroapp.base.problems import InputError
from hydroapp.files.cuts import Sense, import_cuts
from hydroapp.files.document import SUFFIX
from hydroapp.files.systems.reader import Account
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.dialogs import FormDialog
from hydroapp.gui.widgets.parts import STRETCH, button, column, combo, holder, label, row, scrolling

_SENSES: dict[str, Sense | None] = {"By their slopes": None, "Cost": "cost", "Profit": "profit"}


class AccountDialog(QDialog):
    def __init__(self, parent: QWidget, account: Account) -> None:
        super().__init__(parent)
        self.setWindowTitle("HydroApp")
        self.resize(760, 600)
        lines = []
        for title, sentences in account.sections.items():
            lines.append(label(tr(title), "heading"))
            lines += [label(text, wrap=True) for text in sentences or [tr("Nothing.")]]
        for line in lines:
            line.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.close_button = button(tr("Close"), self.accept, primary=True)
        self.close_button.setDefault(True)
        kept = tr("This is kept as the project's description. Saving makes a .hydro file.")
        self.setLayout(
            column(
                label(account.heading, "title", wrap=True),
                (scrolling(holder(column(*lines, STRETCH, spacing=8))), 1),
                row((label(kept, "quiet", wrap=True), 1), self.close_button),
                margin=18,
                spacing=10,
            )
        )


def cuts_dialog(parent: QWidget, session: Session, path: Path, notes: list[str]) -> FormDialog:
    """Once it is accepted, `notes` say how the cuts were read."""
    stage, state, run = (QLineEdit(placeholderText=tr("The only one")) for _ in range(3))
    sense = combo(map(tr, _SENSES))

    def read() -> None:
        project, said = import_cuts(
            session.project,
            path,
            _number(stage),
            _number(state),
            _number(run),
            [*_SENSES.values()][sense.currentIndex()],
        )
        session.put(tr("Import cuts"), project)
        notes.extend(said)

    fields: dict[str, QWidget] = {tr("Run"): run} if path.suffix.lower() == SUFFIX else {}
    fields |= {tr("After stage"): stage, tr("Markov state"): state, tr("Cuts are on"): sense}
    intro = tr(
        "The cuts in {name} will value the water that is left at the end. If they are for several "
        "stages, choose the one that ends when your study does.",
        name=path.name,
    )
    return FormDialog(parent, tr("End values from cuts"), fields, tr("Import"), read, intro)


def _number(field: QLineEdit) -> int | None:
    text = field.text().strip()
    if text and not (text.isdecimal() and len(text) < 10):
        raise InputError(tr("'{typed}' is not a whole number.", typed=text))
    return int(text) if text else None
