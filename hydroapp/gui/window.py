"""The main window: its menus, and either the welcome page or an open project."""

import traceback
from collections.abc import Callable
from types import TracebackType
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer, QUrl
from PySide6.QtGui import (
    QAction,
    QCloseEvent,
    QDesktopServices,
    QDragEnterEvent,
    QDropEvent,
    QIcon,
    QKeySequence,
)
from PySide6.QtWidgets import QMenu

from hydroapp.base.about import RESOURCES, VERSION
from hydroapp.files.document import SUFFIX, Document
from hydroapp.files.log import log_path
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.settings import read_settings, write_setting
from hydroapp.files.systems import reader_for
from hydroapp.files.walkthroughs import Walkthrough, WalkthroughProgress
from hydroapp.files.workbook.names import is_project_workbook
from hydroapp.gui import theme
from hydroapp.gui.commands import AFTER_A_LINE, COMMANDS
from hydroapp.gui.file_actions import FileActions, note_recent, recent_files
from hydroapp.gui.guide.manual import Manual
from hydroapp.gui.host import ProjectHost
from hydroapp.gui.session import Session
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.welcome import WelcomePage
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.parts import label

if TYPE_CHECKING:  # these bring the charts with them, which the welcome page need not wait for
    from hydroapp.gui.guide.panel import Guide
    from hydroapp.gui.workspace import Workspace


_USUAL_SIZE = QSize(1366, 768)


class MainWindow(ProjectHost):
    def __init__(self) -> None:
        super().__init__()
        theme.apply(str(read_settings().get("theme")))
        self.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.files: FileActions = FileActions(self)
        self.guide: Guide | None = None
        self.manual: Manual | None = None
        self._is_reporting = False
        self.commands: dict[str, QAction] = {}
        self._tools = self.addToolBar(tr("Tools"))
        self._tools.setMovable(False)
        self._tools.setIconSize(QSize(18, 18))
        self._tools.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        menus: dict[str, QMenu] = {}
        handlers = self._handlers()
        for name, command in COMMANDS.items():
            action = self.commands[name] = QAction(tr(command.text), self)
            action.setShortcuts(QKeySequence.listFromString(command.keys))
            action.setIconText(tr(command.text).rstrip("…"))
            action.triggered.connect(lambda _=False, do=handlers[name]: do())
            if command.menu not in menus:
                menus[command.menu] = self.menuBar().addMenu(tr(command.menu))
            if name in AFTER_A_LINE:
                menus[command.menu].addSeparator()
            menus[command.menu].addAction(action)
            if command.icon:
                self._tools.addAction(action)
            if name == "open":
                self.recent = menus[command.menu].addMenu(tr("Recent"))
                self.recent.aboutToShow.connect(lambda: self.files.list_recent(self.recent))
        self._state = label(role="quiet")
        self._state.setContentsMargins(24, 0, 0, 0)
        self._tools.addWidget(self._state)
        self._show()

    @property
    def workspace(self) -> "Workspace":
        assert self.session is not None
        return cast("Workspace", self.centralWidget())

    def set_document(self, document: Document | None, keep_guide: bool = False) -> None:
        if self.guide and not keep_guide:
            self.guide.end()
            self.guide = None
        old, self.session = self.session, Session(document, self) if document else None
        if self.session:
            for signal in (
                self.session.undo.indexChanged,
                self.session.checked,
                self.session.runs.listed,
            ):
                signal.connect(self.refresh)
        if document and document.path:
            note_recent(document.path)
        if old:
            old.close()
        self._show()
        if old:
            old.deleteLater()

    def set_theme(self, name: str) -> None:
        write_setting("theme", name)
        theme.apply(name)
        if self.guide:
            self.guide.leave.setIcon(theme.icon("close"))
        self._show(self.workspace if self.session else None)

    def take_place_on_screen(self) -> None:
        """As it was left; at first, the whole of a screen that has little room to spare."""
        room, kept = self.screen().availableSize(), str(read_settings().get("geometry", ""))
        self.resize(_USUAL_SIZE.boundedTo(room * 0.9))
        is_restored = self.restoreGeometry(QByteArray.fromHex(kept.encode()))
        if not is_restored and self.size() != _USUAL_SIZE:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def follow(self, walkthrough: Walkthrough) -> None:
        from hydroapp.gui.guide.panel import Guide

        if not self.files.may_close():
            return
        progress = WalkthroughProgress.of(walkthrough)
        if not (0 < progress.step < len(walkthrough.step) and walkthrough.kept.is_file()):
            progress = WalkthroughProgress()
        else:
            question = tr("You left this walkthrough at step {step}.", step=progress.step + 1)
            answer = dialogs.choose(self, question, [tr("Resume"), tr("Start again")])
            if answer is None:
                return
            progress = WalkthroughProgress() if answer else progress
        if dialogs.attempt(self, lambda: self.set_document(Guide.copy_for(walkthrough, progress))):
            self.guide = Guide(
                self, lambda: self.workspace, self.files.may_close, walkthrough, progress
            )
            self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.guide)
            self.guide.start()

    def keep_walkthrough(self) -> bool:
        return self.guide is not None and self.guide.keep()

    def leave_guide(self) -> None:
        if guide := self.guide:
            guide.keep()
            guide.end()
            self.guide = None

    def browse_guides(self) -> None:
        found: list[Walkthrough] = []
        paths = dialogs.ask_to_open(self, tr("A walkthrough"), tr("Walkthrough (*.toml)"))
        if paths and dialogs.attempt(self, lambda: found.append(Walkthrough.read(paths[0]))):
            self.follow(found[0])

    def show_manual(self) -> None:
        """At the page about what is on screen."""
        self.manual = self.manual or Manual(self)
        self.manual.open(self.workspace.manual_page if self.session else "index.md")

    def ask_cluster(self) -> None:
        title, field = (
            tr("Train on a Dask cluster"),
            tr("Scheduler's address (blank: this computer)"),
        )
        dialogs.ask_text(
            self,
            title,
            field,
            str(read_settings().get("cluster", "")),
            lambda text: write_setting("cluster", text or None),
        )

    def refresh(self) -> None:
        session = self.session
        for name, command in COMMANDS.items():
            self.commands[name].setEnabled(session is not None or not command.needs_project)
        self._tools.setVisible(session is not None)
        self.setWindowTitle("HydroApp")
        if session is None:
            return
        undo, path = session.undo, session.document.path
        for name, text, can in (
            ("undo", undo.undoText(), undo.canUndo()),
            ("redo", undo.redoText(), undo.canRedo()),
        ):
            self.commands[name].setEnabled(can)
            self.commands[name].setText(
                f"{tr(COMMANDS[name].text)}: {text}" if can else tr(COMMANDS[name].text)
            )
            self.commands[name].setToolTip(as_tooltip(self.commands[name].text()))
        self.setWindowTitle(
            f"{path.name if path else session.project.name}{' •' * session.is_modified} – HydroApp"
        )
        errors = sum(problem.is_error for problem in session.problems)
        counts = {
            "Errors": errors,
            "Warnings": len(session.problems) - errors,
            "Running": len(session.runs.active),
        }
        states = [f"{tr(what)}: {n}" for what, n in counts.items() if n] or [tr("No problems")]
        self._state.setText("  ·  ".join(states + [tr("Saving…")] * self.files.is_saving))

    def report_unexpected(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        text = tr("Something went wrong. Your work is still here, and can be saved.")

        def report() -> None:
            dialogs.tell(self, f"{text}\n\n{error!r}", details)
            self._is_reporting = False

        if not self._is_reporting:  # an error while painting would come again at once
            self._is_reporting = True
            QTimer.singleShot(0, self, report)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_close():
            event.ignore()
            return
        write_setting("geometry", bytes(self.saveGeometry().toHex().data()).decode())
        if self.session:
            self.set_document(None)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dialogs.dropped_files(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        """A project is opened; anything else is imported."""
        paths = dialogs.dropped_files(event)
        is_project = (
            paths[0].suffix.lower() == SUFFIX or paths[0].is_dir() or paths[0].name == MANIFEST
        )
        if (
            is_project
            or is_project_workbook(paths[0])
            or self.session is None
            or reader_for(paths[0])
        ):
            QTimer.singleShot(0, self, lambda: self.files.open(str(paths[0])))
        else:
            QTimer.singleShot(0, self, lambda: self.workspace.import_files(paths))

    def _handlers(self) -> dict[str, Callable[[], object]]:
        """What each of the menus' commands does."""
        return {
            "new": self.files.new,
            "open": self.files.browse,
            "save": self.files.save,
            "save as": self.files.save_as,
            "copy": self.files.save_copy,
            "folder": self.files.export_folder,
            "workbook": self.files.export_workbook,
            "template": self.files.save_template,
            "compare": self.files.compare,
            "import": lambda: self.workspace.import_files(),
            "cuts": self.files.import_cuts,
            "close": self.files.close,
            "quit": self.close,
            "undo": lambda: self.workspace.session.undo.undo(),
            "redo": lambda: self.workspace.session.undo.redo(),
            "run": lambda: self.workspace.run_study(),
            "cluster": self.ask_cluster,
            "light": lambda: self.set_theme("light"),
            "dark": lambda: self.set_theme("dark"),
            "system": lambda: self.set_theme("system"),
            "manual": self.show_manual,
            "guide": self.browse_guides,
            "log": lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(log_path().parent)),
            "about": lambda: dialogs.tell(self, f"HydroApp {VERSION}"),
        }

    def _show(self, like: "Workspace | None" = None) -> None:
        """Pages take their colours when they are made, so a new theme makes them again."""
        for name, command in COMMANDS.items():
            if command.icon:
                self.commands[name].setIcon(theme.icon(command.icon))
            elif command.menu == "&View":
                self.commands[name].setCheckable(True)
                self.commands[name].setChecked(name == read_settings().get("theme", "system"))
        if self.session is None:
            self.setCentralWidget(
                WelcomePage(
                    recent_files(),
                    self.files.new,
                    self.files.browse,
                    self.files.open,
                    self.follow,
                    self.show_manual,
                )
            )
        else:
            from hydroapp.gui.workspace import View, Workspace

            view = like.view if like else View()
            self.setCentralWidget(Workspace(self.session))
            self.workspace.show_view(view)
        self.refresh()
