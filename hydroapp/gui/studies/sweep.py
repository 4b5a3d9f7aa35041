"""Choose one or two options, and their values, to run a study over."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from hydroapp.gui.studies.form import option_value
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.dialogs import FormDialog
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.parts import column, combo
from hydroapp.runs import sweeps
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.wording import choice_label
from hydroapp.tables.project import Project


class Over(QWidget):
    """An option, with ticks for its values if they are a list, and else a field to type them."""

    def __init__(self, project: Project, study: str, first: str | None) -> None:
        super().__init__()
        self._project, self._study = project, study
        self._options = KINDS[project.studies[study]["kind"]].options
        about = self._options.about()
        self._names = [
            None,
            *sorted(set(about) - {"owners", "polish"}, key=lambda n: tr(about[n].label)),
        ]
        self.option = combo(
            (tr(about[n].label) if n else tr("Nothing") for n in self._names), self._show
        )
        self.ticks, self.typed = QListWidget(), Field()
        self.ticks.setMaximumHeight(118)
        self.typed.setPlaceholderText(tr("Values, with ; between them"))
        self.setLayout(column(self.option, self.ticks, self.typed))
        self.option.setCurrentIndex(self._names.index(first) if first in self._names else 0)
        self._show()

    def values(self) -> dict[str, list[Any]]:
        if (name := self._names[self.option.currentIndex()]) is None:
            return {}
        if self._choices:
            ticked = (
                self.ticks.item(i).checkState() == Qt.CheckState.Checked
                for i in range(len(self._choices))
            )
            return {
                name: [value for value, is_on in zip(self._choices, ticked, strict=True) if is_on]
            }
        field, about = self._options.model_fields[name], self._options.about()[name]
        return {
            name: [
                option_value(text.strip(), field, about)
                for text in self.typed.text().split(";")
                if text.strip()
            ]
        }

    def _show(self) -> None:
        name = self._names[self.option.currentIndex()]
        self._choices = sweeps.every_value(self._project, self._study, name) if name else []
        self.ticks.clear()
        is_own = name is not None and bool(self._options.about()[name].picks)
        for value in self._choices:
            text = str(value) if is_own else tr(choice_label(str(value)))
            item = QListWidgetItem(
                tr("the project as it is") if value is None else text, self.ticks
            )
            item.setCheckState(Qt.CheckState.Checked)
        self.ticks.setVisible(bool(self._choices))
        self.typed.setVisible(name is not None and not self._choices)


def sweep_dialog(
    parent: QWidget, project: Project, study: str, start: Callable[[list[sweeps.PreparedRun]], Any]
) -> FormDialog:
    first, second = Over(project, study, "scenario"), Over(project, study, None)

    def run() -> None:
        start(sweeps.sweep(project, study, first.values() | second.values()))

    intro = tr("One run for each combination. They are compared when all have ended.")
    return FormDialog(
        parent, tr("Sweep"), {tr("Over"): first, tr("And over"): second}, tr("Run all"), run, intro
    )
