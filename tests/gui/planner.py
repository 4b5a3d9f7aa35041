"""A planner's hands: real mouse and key events, and answers to the dialogs that they open."""

from contextlib import contextmanager

from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QMessageBox

from hydroapp.files.document import Document
from hydroapp.gui.editors.diagram.scene import DrawnArc
from hydroapp.runs.background import BackgroundRun
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import get_table

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
_PATIENCE = 900_000
"""Milliseconds. It only ends a test that would hang."""


class Planner:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self._qtbot, self._monkeypatch = window, qtbot, monkeypatch
        self.asked = []
        """The text of each message box so far."""
        self._answers = []
        self._watch = QTimer(interval=10)
        self._watch.timeout.connect(self._answer)
        self._watch.start()
        window.resize(1366, 768)
        window.show()
        self._return_to_window()

    def leave(self):
        self._watch.stop()
        self.window.set_document(None)
        self.window.close()
        self.window.deleteLater()
        return self._answers

    @property
    def session(self):
        return self.window.session

    @property
    def project(self):
        return self.session.project

    @property
    def workspace(self):
        return self.window.workspace

    @property
    def page(self):
        return self.workspace.page

    def column(self, table, name):
        return get_table(self.project, table).frame[name].tolist()

    def open(self, project):
        self.window.set_document(Document.new(project))
        QApplication.processEvents()

    def wait(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=_PATIENCE)

    def settle(self):
        self.wait(lambda: self.session.is_settled and not self.session.runs.active)

    def save(self):
        self.press("Ctrl+S")
        self.wait(lambda: not self.window.files.is_saving)

    def go(self, kind, name=None):
        QApplication.processEvents()
        navigator = self.workspace.navigator
        if navigator.item_for((kind, name)) is None:
            self.go("more", kind)
        item = navigator.item_for((kind, name))
        navigator.scrollToItem(item)
        self.click(navigator.viewport(), navigator.visualItemRect(item).center())
        return self.page

    def tab(self, table):
        """Turn to a table of the page, and give its editor."""
        tabs = self.page.tabs
        self.click(tabs.tabBar(), tabs.tabBar().tabRect(tabs.names.index(table)).center())
        return tabs.editor(table)

    def press_run(self, study):
        """And wait until the study has been checked."""
        self.click(self.go("study", study).run_button)
        self.wait(lambda: not self.session.checker.pending)

    @contextmanager
    def holding_results(self):
        """Runs go on and report as usual, but the window hears of their end only afterwards.

        Gives the jobs that have ended meanwhile.
        """
        held, events = {}, BackgroundRun.events

        def before_the_end(job):
            for event in events(job):
                if isinstance(event, Findings):
                    held[job] = event
                else:
                    yield event

        self._monkeypatch.setattr(BackgroundRun, "events", before_the_end)
        yield held
        self._monkeypatch.setattr(
            BackgroundRun, "events", lambda job: [held.pop(job)] if job in held else events(job)
        )

    def run(self, study):
        """Press Run, and wait for the findings."""
        self.press_run(study)
        self.wait(lambda: self.page.summary)
        return self.page

    def click(self, widget, at=None, modifiers=PLAIN):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, LEFT, modifiers, at or widget.rect().center())
        self._return_to_window()

    def click_button(self, parent, text):
        buttons = parent.findChildren(QAbstractButton)
        self.click(next(each for each in buttons if each.text() == text and each.isVisible()))

    def drag(self, widget, start, end, modifiers=PLAIN):
        QTest.mousePress(widget, LEFT, modifiers, start)
        for point in ((start + end) / 2, end):
            QTest.mouseMove(widget, point)
        QTest.mouseRelease(widget, LEFT, modifiers, end)
        QApplication.processEvents()

    def press(self, *keys):
        for key in keys:
            chord = QKeySequence(key)[0]
            QTest.keyClick(self._focus(), chord.key(), chord.keyboardModifiers())
            self._return_to_window()

    def type(self, text):
        """A tab and a new line stand for their keys."""
        for letter in text:
            if letter in "\t\n":
                self.press("Tab" if letter == "\t" else "Return")
            else:
                QTest.keyClicks(self._focus(), letter)

    def fill(self, field, text):
        self.click(field)
        self.press("Ctrl+A", "Del")
        self.type(text + "\t")

    def click_cell(self, grid, row, column, modifiers=PLAIN):
        index = grid.model().index(row, grid.source.table.columns.index(column))
        grid.scrollTo(index)
        self.click(grid.viewport(), grid.visualRect(index).center(), modifiers)

    def paste(self, text):
        QGuiApplication.clipboard().setText(text)
        self.press("Ctrl+V")

    def spot(self, plant):
        """Where a node is on the page's diagram."""
        return self.page.canvas.mapFromScene(self.page.scene.nodes[plant].pos())

    def connect(self, source, target, kind="turbine"):
        """Drag from the source's ring for that kind of arc."""
        canvas, node = self.page.canvas, self.page.scene.nodes[source]
        port = next(port for port in self.page.scene.ports(node) if port.kind == kind)
        start = canvas.mapFromScene(node.pos() + QPointF(*port.offset))
        self.drag(canvas.viewport(), start, self.spot(target))

    def on_arc(self, *arc):
        """A point of the canvas on the arc with this kind, source and target."""
        line = self.page.scene.arcs[DrawnArc(*arc)].path()
        return self.page.canvas.mapFromScene(line.pointAtPercent(0.6))

    def click_arc(self, *arc):
        self.click(self.page.canvas.viewport(), self.on_arc(*arc))

    def will_answer(self, *answers):
        """For the next dialogs: a button's text, or a function that fills the dialog in."""
        self._answers += answers

    def will_choose_file(self, path):
        """The system's file dialogs cannot be clicked."""
        self._monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
        self._monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))

    def _focus(self):
        return QApplication.activePopupWidget() or QApplication.focusWidget() or self.window

    def _return_to_window(self):
        """With no window manager, nothing else would hand the focus back after a dialog."""
        QApplication.processEvents()
        front = QApplication.activeModalWidget() or self.window
        if front.isVisible() and QApplication.activeWindow() is not front:
            front.activateWindow()
            QApplication.processEvents()

    def _answer(self):
        if (dialog := QApplication.activeModalWidget()) is None:
            return
        if isinstance(dialog, QMessageBox):
            self.asked.append(dialog.text())
        try:
            assert self._answers, f"unexpected dialog: {dialog.windowTitle()} {self.asked[-1:]}"
            answer = self._answers.pop(0)
            self._return_to_window()
            if isinstance(answer, str):
                self.click_button(dialog, answer)
            else:
                answer(dialog)
            assert not dialog.isVisible(), "the dialog did not take its answer"
        finally:
            if dialog.isVisible():
                dialog.reject()


def traces(plot):
    """What a plot shows, by name."""
    return {trace.name: trace for trace in plot.drawing.traces} if plot.drawing else {}
