"""The columns that name a table's rows, kept in view while the others scroll."""

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QHeaderView, QTableView

from hydroapp.gui.widgets.table_model import GridModel

_NAMING = {"name", "plant", "unit", "time", "run", "figure"}
_MOST_COLUMNS, _MOST_OF_THE_WIDTH = 3, 0.45


class FrozenColumns(QTableView):
    """A second view of the same model and selection, laid over the first one's left edge."""

    def __init__(self, view: QTableView, model: GridModel) -> None:
        super().__init__(view)
        self._view, self._model = view, model
        self.count = self.span = 0
        """How many columns are frozen, and their width."""
        self.setObjectName("frozen")
        self.setModel(model)
        self.setSelectionModel(view.selectionModel())
        self.setSelectionBehavior(view.selectionBehavior())
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAutoScroll(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setIconSize(view.iconSize())
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(view.verticalHeader().defaultSectionSize())
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setHighlightSections(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._open_menu)
        self.horizontalHeader().sectionPressed.disconnect()
        self.horizontalHeader().sectionClicked.connect(self._sort)
        self.doubleClicked.connect(self._edit)
        view.verticalScrollBar().valueChanged.connect(self.follow)
        view.horizontalHeader().sectionResized.connect(self.follow)
        model.modelReset.connect(self.follow)
        view.viewport().installEventFilter(self)

    def follow(self) -> None:
        view, port = self._view, self._view.viewport().geometry()
        names = self._model.table.columns[:_MOST_COLUMNS]
        self.count = next(
            (c + 1 for c, name in enumerate(names) if name in _NAMING), len(names[:1])
        )
        self.count += names[self.count - 1 : self.count + 1] == ["time", "plant"]
        widths = [view.columnWidth(column) for column in range(self.count)]
        if sum(widths) > _MOST_OF_THE_WIDTH * port.width():
            self.count, widths = 0, []
        self.span = sum(widths)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)
        header = view.horizontalHeader().height()
        self.horizontalHeader().setFixedHeight(header)
        self.setGeometry(port.left(), port.top() - header, self.span, port.height() + header)
        self.setVisible(bool(self.span and view.horizontalScrollBar().value()))
        self.updateGeometries()
        self.verticalScrollBar().setValue(view.verticalScrollBar().value())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and watched is not self.viewport():
            self.follow()
        return False

    def wheelEvent(self, event: QEvent) -> None:
        QApplication.sendEvent(self._view.viewport(), event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._view.setFocus()
        super().mousePressEvent(event)

    def _sort(self, column: int) -> None:
        header, order = self._view.horizontalHeader(), Qt.SortOrder.AscendingOrder
        is_sorted = (header.sortIndicatorSection(), header.sortIndicatorOrder()) == (column, order)
        self._view.sortByColumn(column, Qt.SortOrder.DescendingOrder if is_sorted else order)

    def _open_menu(self, position: QPoint) -> None:
        self._view.customContextMenuRequested.emit(position)

    def _edit(self) -> None:
        index = self.currentIndex()
        self._view.horizontalScrollBar().setValue(0)
        if index.flags() & Qt.ItemFlag.ItemIsEditable:
            self._view.edit(index)
        else:
            self._view.activated.emit(index)
