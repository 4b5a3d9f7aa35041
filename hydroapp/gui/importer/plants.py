"""The wizard's side for lists of plants and offers: which of the file's columns is which."""

import pandas as pd
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from hydroapp.base.units import spell
from hydroapp.files.importing.plants import PlantList
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.parts import STRETCH, column, combo, holder, label, scrolling
from hydroapp.gui.widgets.table_model import GridModel
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.studies.findings import column_label
from hydroapp.studies.wording import in_words
from hydroapp.tables.project import Project
from hydroapp.tables.schema import RECORDS
from hydroapp.tables.table import Table


class _AsInFile(GridModel):
    def heading(self, name: str) -> str:
        return name.partition(" ")[2]


class PlantsPanel(QWidget):
    changed = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self.grid, self._fields = TableView(_AsInFile()), scrolling(QWidget())
        self.columns: dict[str, QComboBox] = {}
        self.units: dict[str, QComboBox] = {}
        self.setLayout(column((self.grid, 1), (self._fields, 1)))

    def show_list(self, plants: PlantList, table: str) -> None:
        block, proposed = plants.block, plants.propose(table)
        names = [f"{index} {name}" for index, name in enumerate(block.names)]
        frame = pd.DataFrame(dict(zip(names, block.columns, strict=True)), dtype="str")
        self.grid.source.show(
            Table(frame, {n: u for n, u in zip(names, block.units, strict=True) if u}),
            self._project,
        )
        self.grid.fit_columns()
        self.columns, self.units, grid = {}, {}, QGridLayout()
        for line, spec in enumerate(RECORDS[table].columns):
            box = self.columns[spec.name] = combo(["", *block.names])
            box.setCurrentText(proposed.get(spec.name, ""))
            box.setToolTip(as_tooltip(in_words(tr(spec.help))))
            box.currentIndexChanged.connect(self.changed)
            grid.addWidget(label(tr(column_label(spec.name)) + " *" * spec.required), line, 0)
            grid.addWidget(box, line, 1)
            if spec.quantity:
                units = [spell(unit, self._project.currency) for unit in spec.quantity.units]
                self.units[spec.name] = combo(
                    [tr("unit as in the file"), *units], self.changed.emit
                )
                grid.addWidget(self.units[spec.name], line, 2)
        for index, stretch in enumerate((1, 3, 2)):
            grid.setColumnStretch(index, stretch)
        self._fields.setWidget(holder(column(grid, STRETCH)))

    def mapping(self) -> tuple[dict[str, str], dict[str, str]]:
        """The file's column for each field, and the units that the planner has overruled."""
        columns = {
            field: box.currentText() for field, box in self.columns.items() if box.currentIndex()
        }
        return columns, {
            field: box.currentText() for field, box in self.units.items() if box.currentIndex()
        }
