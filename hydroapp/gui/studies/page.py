"""A study: its options, and the ways to run it."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QWidget
from shiboken6 import isValid

from hydroapp.base.problems import InputError, Problem
from hydroapp.editing.edits import fresh_name
from hydroapp.gui.inputs import describe
from hydroapp.gui.session import Session
from hydroapp.gui.studies.form import OptionsForm
from hydroapp.gui.studies.remedies import remedy_dialog
from hydroapp.gui.studies.sweep import sweep_dialog
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.page import Heading, ProjectView, page_layout
from hydroapp.gui.widgets.parts import (
    STRETCH,
    button,
    column,
    combo,
    holder,
    label,
    row,
    scrolling,
    tool,
)
from hydroapp.runs import sweeps
from hydroapp.runs.execute import write_model
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.template import new_study
from hydroapp.tables.project import Project


def _free(project: Project, name: str) -> str:
    if not name or name in project.studies:
        raise InputError(
            tr("Another study has that name.") if name else tr("A name cannot be blank.")
        )
    return name


def _following(options: Mapping[str, Any], old: str, new: str) -> Mapping[str, Any]:
    """A study's options, once a study that they may pick has been renamed."""
    kind = KINDS.get(str(options.get("kind")))
    picking = (
        [n for n, about in kind.options.about().items() if about.picks == "study"] if kind else []
    )
    return {**options, **{name: new for name in picking if options.get(name) == old}}


def new_study_dialog(
    parent: QWidget, session: Session, show: Callable[[str], None]
) -> dialogs.FormDialog:
    studies = list(KINDS.values())
    kind, name, question = (
        combo(tr(study.title) for study in studies),
        Field(),
        label(role="quiet", wrap=True),
    )

    def describe() -> None:
        question.setText(tr(studies[kind.currentIndex()].question))
        name.setPlaceholderText(fresh_name(kind.currentText(), session.project.studies))

    def add() -> None:
        chosen = _free(session.project, name.text().strip() or name.placeholderText())
        options = new_study(session.project, studies[kind.currentIndex()].kind)
        session.edit(tr("Add a study"), lambda p: p.with_study(chosen, **options))
        show(chosen)

    kind.currentIndexChanged.connect(describe)
    describe()
    question.setMinimumHeight(2 * question.fontMetrics().lineSpacing())
    return dialogs.FormDialog(
        parent, tr("New study"), {tr("Kind"): kind, "": question, tr("Name"): name}, tr("Add"), add
    )


class StudyPage(ProjectView):
    run_asked = Signal(list)
    """Plans; if there are several, they are to be compared once they have run."""
    study_made = Signal(str)
    reveal_asked = Signal(object)

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session)
        self.name, self.kind = name, str(session.project.studies[name].get("kind"))
        study = KINDS.get(self.kind)
        self.run_button = button(tr("Run"), self.run, "play", primary=True)
        self.sweep = button(
            tr("Sweep…"),
            lambda: sweep_dialog(self, session.project, name, self.run_asked.emit).ask(),
            "table-large",
        )
        self.twin = button(
            tr("Market power"), lambda: self._start(sweeps.with_twin), "scale-balance"
        )
        self.twin.setToolTip(tr("Run this study and its least-cost twin, and compare them."))
        self.remedies = button(tr("Remedies…"), self._choose_remedy, "scale-balance")
        self.remedies.setToolTip(tr("Chart prices and the cost to consumers against a remedy."))
        self.diagnose = button(
            tr("Check inflows"), lambda: self._start(sweeps.diagnostics), "chart-bell-curve"
        )
        self.diagnose.setToolTip(tr("Set the PAR model's synthetic inflows against the record."))
        self.rename = tool(tr("Rename"), "pencil-outline", self._rename, shown=False)
        self.copy = tool(tr("Copy this study"), "content-duplicate", self._copy, shown=False)
        self.delete = tool(tr("Delete this study"), "trash-can-outline", self._delete, shown=False)
        self.export = tool(
            tr("Export the model as LP or MPS"), "file-code-outline", self._export, shown=False
        )
        self.form = OptionsForm(study.options, self._set) if study else None
        self.blocked = label(role="error", wrap=True)
        self._obstacle: Problem | None = None
        self.go_there = button(tr("Go there"), lambda: self.reveal_asked.emit(self._obstacle))
        body = holder(
            column(
                row((self.blocked, 1), self.go_there),
                (scrolling(self.form), 1) if self.form else STRETCH,
            )
        )
        about = f"{tr(study.title)}. {tr(study.question)}" if study else self.kind
        buttons = [
            self.rename,
            self.copy,
            self.export,
            self.delete,
            self.diagnose,
            self.twin,
            self.remedies,
            self.sweep,
            self.run_button,
        ]
        self.setLayout(page_layout(Heading(name, about, buttons), body))
        for widget in (self.run_button, self.sweep):
            widget.setEnabled(study is not None)
        self.export.setVisible(bool(study and study.exports_model))
        self.twin.setVisible(self.kind == "price-maker")
        self.remedies.setVisible(self.kind == "market-equilibrium")
        session.checked.connect(self._redraw)

    def redraw(self, project: Project) -> None:
        if (given := project.studies.get(self.name)) is None:
            return
        own = [problem for problem in self.session.problems if problem.study == self.name]
        if self.form:
            self.form.show_options(project, given, own)
        self.diagnose.setVisible(given.get("inflow_model") == "par")
        errors = [p for p in self.session.problems if p.study in (None, self.name) and p.is_error]
        self._obstacle = errors[0] if errors else None
        reason = describe(errors[0], project) if errors else ""
        self.blocked.setText(
            tr("This study cannot run yet. {reason}", reason=reason) * bool(errors)
        )
        self.blocked.setVisible(bool(errors))
        self.go_there.setVisible(bool(errors and errors[0].table))

    def reveal(self, problem: Problem) -> None:
        if self.form:
            self.form.reveal(problem.field or "")

    def run(self) -> None:
        self._start(lambda project, name: [sweeps.plan(project, name)])

    def _start(self, plans: Callable[[Project, str], list[sweeps.PreparedRun]]) -> None:
        if isinstance(typing := QApplication.focusWidget(), Field):
            typing.commit()
        work = partial(plans, self.session.project, self.name)
        self.session.checker.later(work, self._take_plans)

    def _choose_remedy(self) -> None:
        given = self.session.project, self.name, self.run_asked.emit
        dialogs.attempt(self, lambda: remedy_dialog(self, *given).ask())

    def _take_plans(self, checked: Future[list[sweeps.PreparedRun]]) -> None:
        if not isValid(self):  # the study was deleted meanwhile
            return
        try:
            self.run_asked.emit(checked.result())
        except InputError as error:
            text = tr("The study cannot run until this is mended:\n\n{error}", error=error)
            dialogs.tell(self, text)

    def _redraw(self) -> None:
        self.redraw(self.session.project)

    def _set(self, option: str, value: Any) -> None:
        if self.name in self.session.project.studies:
            self.session.edit(
                tr("Edit {field}", field=option),
                lambda p: p.with_study(self.name, **{option: value}),
            )

    def _rename(self) -> None:
        def rename(new: str) -> None:
            project = self.session.project
            if new != self.name:
                studies = {
                    _free(project, new) if n == self.name else n: _following(s, self.name, new)
                    for n, s in project.studies.items()
                }
                self.session.edit(tr("Rename a study"), lambda p: replace(p, studies=studies))
                self.study_made.emit(new)

        dialogs.ask_text(self.window(), tr("Rename study"), tr("Name"), self.name, rename)

    def _copy(self) -> None:
        name = fresh_name(self.name, self.session.project.studies)
        self.session.edit(tr("Copy a study"), lambda p: p.with_study(name, **p.studies[self.name]))
        self.study_made.emit(name)

    def _delete(self) -> None:
        kept = {name: s for name, s in self.session.project.studies.items() if name != self.name}
        self.session.edit(tr("Delete a study"), lambda p: replace(p, studies=kept))

    def _export(self) -> None:
        if path := dialogs.ask_to_save(self, self.name, {".lp": "LP", ".mps": "MPS"}):
            dialogs.attempt(self, lambda: write_model(self.session.project, self.name, path))
