"""Small builders, so that a page's code reads as its layout."""

from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from hydroapp.gui import theme
from hydroapp.gui.text import as_tooltip

STRETCH = None
Item = QWidget | QLayout | None | tuple[QWidget | QLayout, int]
"""Something to lay out, perhaps with its stretch; or `STRETCH`."""


def label(text: str = "", role: str | None = None, wrap: bool = False) -> QLabel:
    """Always plain text, whatever a plant is called."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def restyle(widget: QWidget, role: str | None) -> bool:
    """Give it another role of the style sheet. False if it had that one."""
    if widget.property("role") == role:
        return False
    widget.setProperty("role", role)
    widget.style().unpolish(widget)
    widget.style().polish(widget)
    return True


def button(
    text: str, action: Callable[[], Any], icon: str | None = None, primary: bool = False
) -> QPushButton:
    widget = QPushButton(text)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    if primary:
        widget.setProperty("role", "primary")
    if icon:
        widget.setIcon(theme.icon(icon, theme.current().on_accent if primary else None))
    return widget


def tool(
    text: str, icon: str, action: Callable[[], Any] | None = None, tip: str = "", shown: bool = True
) -> QToolButton:
    """A flat button. Unless its text is `shown`, that is only its tooltip."""
    widget = QToolButton()
    widget.setText(text)
    widget.setIcon(theme.icon(icon))
    widget.setToolTip(as_tooltip(tip or text))
    if shown:
        widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    if action:
        widget.clicked.connect(lambda: action())
    return widget


class _Combo(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # the page scrolls, and no choice changes unnoticed


def combo(choices: Iterable[str] = (), changed: Callable[[], Any] | None = None) -> QComboBox:
    widget = _Combo()
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    widget.setMinimumContentsLength(9)
    widget.addItems(list(choices))
    if changed:
        widget.currentIndexChanged.connect(lambda: changed())
    return widget


def turn_to(tabs: QTabWidget, title: str) -> None:
    """If there is such a tab."""
    for index in (index for index in range(tabs.count()) if tabs.tabText(index) == title):
        tabs.setCurrentIndex(index)


def refill(widget: QComboBox, choices: list[str], chosen: str | None = None) -> None:
    """Change a combo's choices quietly, keeping the current one if it is still there."""
    chosen = widget.currentText() if chosen is None else chosen
    widget.blockSignals(True)
    if choices != [widget.itemText(index) for index in range(widget.count())]:
        widget.clear()
        widget.addItems(choices)
    widget.setCurrentIndex(choices.index(chosen) if chosen in choices else 0)
    widget.blockSignals(False)


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, items, margin, spacing)
    return layout


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def card(layout: QLayout) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", "card")
    frame.setLayout(layout)
    return frame


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setWidget(content)
    return area


def split(*parts: tuple[QWidget, int], vertical: bool = False) -> QSplitter:
    """Each part with its share of the room."""
    splitter = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    splitter.setHandleWidth(8)
    splitter.setChildrenCollapsible(False)
    for index, (widget, share) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, share)
    splitter.setSizes([1000 * share for _, share in parts])
    return splitter


def _fill(layout: QBoxLayout, items: Iterable[Item], margin: int, spacing: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)
