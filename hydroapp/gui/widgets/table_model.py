"""Any table as a model for Qt: its cells as text, sorted and filtered."""

from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from hydroapp.base.units import spell
from hydroapp.files.reading.words import fold
from hydroapp.files.report import decimals_for, display_number
from hydroapp.studies.findings import column_label
from hydroapp.studies.wording import in_words
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import format_iso

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_DISPLAY, _ALIGNMENT = int(Role.DisplayRole), int(Role.TextAlignmentRole)
_SENTENCES = ("input", "outcome")
"""Columns that speak of the project's inputs."""
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class GridModel(QAbstractTableModel):
    """Read-only, for results. `rows` maps the rows on screen to the table's."""

    holds_fractions = True
    """Whether a `%` column holds fractions, as results do."""

    def __init__(self) -> None:
        super().__init__()
        self.table, self.project = Table(pd.DataFrame()), Project()
        self.rows = np.zeros(0, dtype=int)
        self._order: tuple[int, bool] | None = None
        self._filter = ""
        self._cache: dict[int, tuple[str, Any, int | None]] = {}

    def show(self, table: Table, project: Project) -> None:
        """While the shape stays the same, so do the order of the rows and the selection."""
        same_shape = len(table) == len(self.table) and len(table.columns) == len(self.table.columns)
        if not same_shape:
            self.beginResetModel()
        self.table, self.project, self._cache = table, project, {}
        if not same_shape:
            self.rows = self._arranged()
            self.endResetModel()
        elif table.columns:
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(table.columns) - 1)
            self.dataChanged.emit(
                self.index(0, 0), self.index(len(self.rows) - 1, len(table.columns) - 1)
            )

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = None if column < 0 else (column, order == Qt.SortOrder.AscendingOrder)
        self.filter(self._filter)

    def filter(self, text: str) -> None:
        self.beginResetModel()
        self._filter = text
        self.rows = self._arranged()
        self.endResetModel()

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.rows)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role != _DISPLAY:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(self.rows[section] + 1) if section < len(self.rows) else ""
        name = self.table.columns[section]
        unit = self.table.units.get(name)
        return self.heading(name) + (f"\n[{spell(unit, self.project.currency)}]" if unit else "")

    def heading(self, name: str) -> str:
        return column_label(name)

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY:
            return self.text(int(self.rows[index.row()]), index.column())
        if role == _ALIGNMENT and self.values(index.column())[0] in ("number", "integer"):
            return _RIGHT
        return None

    def text(self, row: int, column: int) -> str:
        kind, values, decimals = self.values(column)
        if kind == "time":
            return "" if np.isnat(values[row]) else str(values[row]).replace("T", " ")
        return display_number(values[row], decimals) if kind == "number" else str(values[row])

    def values(self, column: int) -> tuple[str, Any, int | None]:
        """A column's kind, its values as they are shown, and their decimals."""
        if column not in self._cache:
            series = self.table.frame.iloc[:, column]
            kind, unit, decimals = kind_of(series), self.table.units.get(series.name), None
            if kind == "time":
                values = series.dt.tz_convert(self.project.timezone).dt.tz_localize(None).to_numpy()
                days = values.astype("datetime64[D]")
                values = (
                    days
                    if ((values == days) | np.isnat(values)).all()
                    else values.astype("datetime64[m]")
                )
            elif kind == "text" and series.name in _SENTENCES:
                values = series.fillna("").map(in_words).to_numpy()
            else:
                values = (
                    series.to_numpy() * 100
                    if unit == "%" and self.holds_fractions
                    else series.to_numpy()
                )
                decimals = decimals_for(values) if kind == "number" and unit is not None else None
            self._cache[column] = kind, values, decimals
        return self._cache[column]

    def _arranged(self) -> np.ndarray:
        frame = self.table.frame
        if self._order and self._order[0] < frame.shape[1]:
            column, ascending = self._order
            keys = frame.iloc[:, column]
            keys = keys.map(fold) if kind_of(keys) == "text" else keys
            frame = frame.loc[keys.sort_values(ascending=ascending, kind="stable").index]
        rows = frame.index.to_numpy()
        if wanted := fold(self._filter):
            matches = np.zeros(len(frame), dtype=bool)
            for _, values in frame.items():
                if kind_of(values) == "text":
                    matches |= values.isin(
                        [text for text in values.unique() if wanted in fold(text)]
                    )
                elif kind_of(values) == "time":
                    matches |= (
                        np.char.find(
                            format_iso(values, self.project.timezone), self._filter.strip()
                        )
                        >= 0
                    )
            rows = rows[matches]
        return rows
