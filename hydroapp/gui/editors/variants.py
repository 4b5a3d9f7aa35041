"""What a variant does to the inputs, spelled out beside its table."""

from PySide6.QtWidgets import QListWidget

from hydroapp.base.problems import InputError, raise_errors
from hydroapp.editing.differences import differences
from hydroapp.editing.variants import apply_variant
from hydroapp.gui.editors.table import TableEditor
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.page import ProjectView
from hydroapp.gui.widgets.parts import card, column, combo, label, refill, row
from hydroapp.tables.project import Project, names_of
from hydroapp.validation import validate

_MOST_LINES = 300


class VariantEffects(ProjectView):
    """Follows the row that the table's cursor is in."""

    def __init__(self, editor: TableEditor) -> None:
        super().__init__(editor.session)
        self._editor = editor
        self.pick = combo(changed=lambda: self.redraw(self.session.project))
        self.lines = QListWidget()
        self.lines.setWordWrap(True)
        self.lines.setStyleSheet("border: none")
        heading = row((label(tr("What it changes"), "heading"), 1), (self.pick, 1))
        self.setLayout(column(card(column(heading, self.lines, margin=10))))
        editor.grid.selectionModel().currentRowChanged.connect(self._follow)

    def redraw(self, project: Project) -> None:
        refill(self.pick, names_of(project, "variants"))
        try:
            raise_errors(validate(project))
            varied = apply_variant(project, self.pick.currentText() or None)
            lines = [str(difference) for difference in differences(project, varied)]
        except InputError as error:
            lines = [str(error.problems[0])]
        self.lines.clear()
        self.lines.addItems(lines[:_MOST_LINES] or [tr("Nothing so far.")])

    def _follow(self) -> None:
        model = self._editor.model
        if (index := self._editor.grid.currentIndex()).isValid():
            self.pick.setCurrentText(model.table.texts("name")[model.rows[index.row()]])
