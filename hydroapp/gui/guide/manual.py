"""The manual in a window of its own, read from the pages that ship with the program."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextLength,
    QTextTable,
)
from PySide6.QtWidgets import QLineEdit, QListWidget, QTextBrowser, QWidget

from hydroapp.base.about import MANUAL
from hydroapp.gui import theme
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import column, row

_CONTENTS = "index.md"
_PICTURE, _PICTURE_WIDTH = "\ufffc", 680


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("HydroApp manual"))
        self.resize(1040, 700)
        links = re.findall(r"\[([^\]]+)\]\(([^)#]+)\)", _read(MANUAL / _CONTENTS))
        self._pages = {MANUAL / _CONTENTS: tr("Contents")} | {
            MANUAL / to: name for name, to in links
        }
        self.page = MANUAL / _CONTENTS
        self.contents, self.text = QListWidget(), QTextBrowser(openLinks=False)
        self.contents.addItems(list(self._pages.values()))
        self.search = QLineEdit(placeholderText=tr("Search"), clearButtonEnabled=True)
        for widget in (self.search, self.contents):
            widget.setFixedWidth(210)
        self.text.document().setDocumentMargin(22)
        self.setLayout(row(column(self.search, self.contents), (self.text, 1), margin=8, spacing=8))
        self.contents.currentRowChanged.connect(self._choose)
        self.text.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find)

    def open(self, name: str) -> None:
        """A page's path within the manual, perhaps with `#heading`."""
        self.page = MANUAL / _CONTENTS
        self.show()  # first, since a heading has no place until the text is laid out
        self._follow(QUrl(name))
        self.raise_()
        self.activateWindow()

    def _choose(self, row: int) -> None:
        if row >= 0:
            self._show(list(self._pages)[row])

    def _follow(self, link: QUrl) -> None:
        """Only the manual's own pages are opened."""
        path = (self.page.parent / link.path()).resolve() if link.path() else self.page
        if link.isRelative() and path in self._pages:
            self._show(path)
            for block in _blocks(self.text.document()):
                slug = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
                if block.blockFormat().headingLevel() and slug == link.fragment():
                    top = self.text.document().documentLayout().blockBoundingRect(block).top()
                    self.text.verticalScrollBar().setValue(int(top))

    def _show(self, path: Path) -> None:
        self.page, document = path, self.text.document()
        self.contents.blockSignals(True)
        self.contents.setCurrentRow(list(self._pages).index(path))
        self.contents.blockSignals(False)
        self.text.setSearchPaths([str(path.parent)])
        self.text.setMarkdown(_read(path))
        _dress(document)
        self._find()

    def _filter(self, words: str) -> None:
        for index, path in enumerate(self._pages):
            self.contents.setRowHidden(index, words.casefold() not in _read(path).casefold())

    def _find(self) -> None:
        if (words := self.search.text()) and not self.text.find(words):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(words)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _blocks(document: QTextDocument) -> list[QTextBlock]:
    return [document.findBlockByNumber(number) for number in range(document.blockCount())]


def _dress(document: QTextDocument) -> None:
    """Qt sets Markdown tightly, with heavy tables and pictures at their full size."""
    for block in _blocks(document):
        cursor, look = QTextCursor(block), block.blockFormat()
        if look.headingLevel():
            look.setTopMargin(20 * bool(block.position()))
            look.setBottomMargin(8)
        elif look.nonBreakableLines():
            look.setBackground(QColor(theme.current().window))
            look.setBottomMargin(0 if block.next().blockFormat().nonBreakableLines() else 10)
        elif cursor.currentTable() is None and block.text() != _PICTURE:
            look.setLineHeight(120, 1)  # per cent
            look.setBottomMargin(4 if block.textList() else 9)
        cursor.setBlockFormat(look)
        cursor.movePosition(
            QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor
        )
        if cursor.charFormat().isImageFormat():
            picture = cursor.charFormat().toImageFormat()
            picture.setWidth(_PICTURE_WIDTH)
            cursor.setCharFormat(picture)
    for table in document.rootFrame().childFrames():
        if isinstance(table, QTextTable):
            style = table.format()
            style.setBorderCollapse(True)
            style.setBorder(1)
            style.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            style.setBorderBrush(QColor(theme.current().line))
            style.setCellPadding(5)
            style.setCellSpacing(0)
            style.setBottomMargin(10)
            style.setWidth(QTextLength(QTextLength.Type.PercentageLength, 100))
            table.setFormat(style)
