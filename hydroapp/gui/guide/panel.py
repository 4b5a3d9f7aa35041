"""The side panel that leads through a walkthrough, on a copy of its project."""

import contextlib
import html
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QDockWidget, QLabel, QProgressBar, QWidget

from hydroapp.base.problems import InputError
from hydroapp.files.document import Document
from hydroapp.files.walkthroughs import QUOTE, Walkthrough, WalkthroughProgress
from hydroapp.gui.guide import editing, morning, viewing
from hydroapp.gui.guide.highlight import Control, Highlight
from hydroapp.gui.guide.task import Scene, Task
from hydroapp.gui.host import ProjectHost
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.parts import STRETCH, button, column, holder, label, row, scrolling, tool
from hydroapp.gui.workspace import Workspace

_TASKS: dict[str, type[Task[Any]]] = {
    "open": viewing.OpenTask,
    "show": viewing.ShowTask,
    "press": viewing.PressTask,
    "run": viewing.RunTask,
    "compare": viewing.CompareTask,
    "set": editing.SetTask,
    "import": editing.ImportTask,
    "scenarios": editing.ScenariosTask,
    "option": editing.OptionTask,
    "morning": morning.ButtonTask,
    "level": morning.LevelTask,
}
_WIDTH = 272
_UNBROKEN = str.maketrans({" ": "\u00a0", "/": "/\u2060"})
_LOOK_EVERY = 150
"""Milliseconds."""


class Guide(QDockWidget):
    def __init__(
        self,
        window: ProjectHost,
        workspace: Callable[[], Workspace],
        may_close: Callable[[], bool],
        walkthrough: Walkthrough,
        progress: WalkthroughProgress,
    ) -> None:
        super().__init__(window)
        self._window, self.walkthrough, self.progress = window, walkthrough, progress
        self._may_close = may_close
        self._scene = Scene(workspace, walkthrough, progress, self._open)
        self.shown = min(progress.step, len(walkthrough.step) - 1)
        """The step on screen, which may be one that is done."""
        self.control: Control | None = None
        self._task: Task[Any] | None = None
        self.highlight = Highlight(window)

        self._count, self._bar = label(role="quiet"), QProgressBar(textVisible=False)
        self._bar.setMaximum(len(walkthrough.step))
        self.title, self.text, self.outcome = label(role="figure", wrap=True), _prose(), _prose()
        self.outcome.setProperty("role", "outcome")
        self.trouble = label(role="warning", wrap=True)
        self.do = button(tr("Do it for me"), self._perform)
        self.back = button(tr("Back"), lambda: self._turn(-1))
        self.next = button(tr("Next"), lambda: self._turn(1), primary=True)
        self.leave = tool(
            tr("Leave; you can resume later"), "close", window.leave_guide, shown=False
        )
        for each in (self.do, self.back, self.next):  # once disabled, it would pass the focus on
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        body = column(self.title, self.text, self.outcome, self.trouble, STRETCH, spacing=10)
        heading = row((label(walkthrough.title, "heading", wrap=True), 1), self.leave)
        buttons = row(self.back, STRETCH, self.next)
        panel = holder(
            column(
                heading,
                self._bar,
                self._count,
                (scrolling(holder(body)), 1),
                self.do,
                buttons,
                margin=12,
                spacing=8,
            )
        )
        panel.setObjectName("guide")
        panel.setFixedWidth(_WIDTH)
        self.setWidget(panel)
        self.setTitleBarWidget(QWidget())
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self._look)

    @staticmethod
    def copy_for(walkthrough: Walkthrough, progress: WalkthroughProgress) -> Document:
        """The project as the planner left it, or a fresh copy."""
        return _copy_of(
            walkthrough.kept if progress.step else walkthrough.beside(walkthrough.project)
        )

    def start(self) -> None:
        self._show()
        self._timer.start()

    def keep(self) -> bool:
        """Put the project and the progress where a later start finds them."""
        session, path = self._scene.workspace().session, self.walkthrough.kept

        def write() -> None:
            with contextlib.suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
            session.disk.now(lambda: session.document.write_copy(path))
            self.progress.keep(self.walkthrough)

        return dialogs.attempt(self._window, write)

    def end(self) -> None:
        self._timer.stop()
        for widget in (self.highlight, self):
            widget.hide()
            widget.deleteLater()

    def _open(self, project: str) -> None:
        if not self._may_close():
            raise InputError(tr("The project that is open has not been closed."))
        self._window.set_document(_copy_of(self.walkthrough.beside(project)), keep_guide=True)

    def _turn(self, by: int) -> None:
        if by > 0 and self.shown == self.progress.step:  # nothing to do here, or it is skipped
            self.progress.step += 1
        if self.shown + by == len(self.walkthrough.step):
            self._window.leave_guide()
        else:
            self.shown += by
            self._show()

    def _show(self) -> None:
        steps, step = self.walkthrough.step, self.walkthrough.step[self.shown]
        is_done = self.shown < self.progress.step
        self._task = (
            None if is_done or step.do is None else _TASKS[step.do.action](step.do, self._scene)
        )
        self._count.setText(tr("Step {now} of {last}", now=self.shown + 1, last=len(steps)))
        self._bar.setValue(self.progress.step)
        self.title.setText(step.title)
        self.text.setText(self._rich(step.text))
        self.outcome.setText(self._rich(step.then or tr("Done.")))
        self.outcome.setVisible(is_done and step.do is not None)
        differs = is_done and not step.holds(self.progress.values)
        self._warn(
            tr("Your figures differ from what this text expects. Were other inputs changed?")
            * differs
        )
        self.do.setVisible(self._task is not None)
        self.back.setEnabled(self.shown > 0)
        self.next.setEnabled(self._task is None)
        self.next.setText(tr("Finish") if self.shown == len(steps) - 1 else tr("Next"))
        self._look()

    def _look(self) -> None:
        """See whether the planner has done the step, and point at what comes next."""
        task, self.control = self._task, None
        if task and QApplication.activeModalWidget() is None:
            try:
                if task.is_done():
                    self.progress.step += 1
                    self._show()
                    return
                self.control = task.control()
                self.do.setEnabled(
                    not task.is_under_way and not self._scene.workspace().session.checker.pending
                )
            except InputError as error:
                self._give_way(error)
        self.highlight.point_at(self.control)

    def _perform(self) -> None:
        if self._task:
            self.do.setEnabled(False)
            try:
                self._task.perform()
            except InputError as error:
                self._give_way(error)

    def _give_way(self, error: InputError) -> None:
        self._warn(f"{error} {tr('Mend that, or go on without this step.')}")
        self.next.setEnabled(True)

    def _warn(self, text: str) -> None:
        self.trouble.setText(text)
        self.trouble.setVisible(bool(text))

    def _rich(self, text: str) -> str:
        """Only paragraphs and `**bold**` are markup. Figures are bold too."""
        figures = {
            name: figure.translate(_UNBROKEN) for name, figure in self.progress.texts.items()
        }
        quoted = QUOTE.sub(lambda m: f"**{figures.get(f'{m[1]}.{m[2]}', '?')}**", text)
        marked = re.sub(
            r"\*\*(.+?)\*\*", r"<b>\1</b>", html.escape(quoted.strip()), flags=re.DOTALL
        )
        return "".join(f'<p style="line-height:115%">{part}</p>' for part in marked.split("\n\n"))


def _copy_of(source: Path | str) -> Document:
    """It has no file of its own, so that saving cannot overwrite the source."""
    document = Document.open(source)
    document.path = None
    return document


def _prose() -> QLabel:
    widget = label(wrap=True)
    widget.setTextFormat(Qt.TextFormat.RichText)
    return widget
