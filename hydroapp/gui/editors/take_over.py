"""What differs in a colleague's file, with a tick for each change to take over."""

from itertools import compress

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QWidget

from hydroapp.editing.differences import Difference, take_over
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.dialogs import FormDialog
from hydroapp.gui.widgets.parts import column, holder


def take_over_dialog(
    parent: QWidget, session: Session, name: str, found: list[Difference]
) -> FormDialog:
    ticks, everything = QListWidget(), QCheckBox(tr("All"))
    ticks.setMinimumSize(720, 320)
    lines = [QListWidgetItem(str(difference), ticks) for difference in found]

    def tick_all() -> None:
        for line in lines:
            line.setCheckState(everything.checkState())

    def take() -> None:
        ticked = (line.checkState() == Qt.CheckState.Checked for line in lines)
        chosen = list(compress(found, ticked))
        session.edit(tr("Take over changes"), lambda project: take_over(project, chosen))

    everything.toggled.connect(tick_all)
    tick_all()
    title = tr("Differences in {name}", name=name)
    intro = tr("Each line reads: yours → theirs. Tick what to take over; it is one step to undo.")
    return FormDialog(
        parent, title, {"": holder(column(everything, ticks))}, tr("Take over"), take, intro
    )
