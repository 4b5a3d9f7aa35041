"""The project's own settings, and the dialog that makes a project."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, get_args
from zoneinfo import available_timezones

from PySide6.QtWidgets import QFormLayout, QSpinBox, QWidget

from hydroapp.base.problems import InputError
from hydroapp.editing import edits
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.dialogs import FormDialog
from hydroapp.gui.widgets.fields import Field, Paragraphs
from hydroapp.gui.widgets.page import Heading, ProjectView, page_layout
from hydroapp.gui.widgets.parts import card, combo, label
from hydroapp.studies.options import MOST_STAGES
from hydroapp.studies.template import empty_project, new_project, true_source
from hydroapp.studies.wording import choice_label
from hydroapp.tables.project import Project
from hydroapp.tables.times import is_timezone
from hydroapp.timeseries.horizon import Step

_SETTINGS = {
    "name": ("Name", ""),
    "currency": ("Currency", "Changing it renames the unit; no number is converted."),
    "timezone": ("Time zone", "Changing it keeps the series' clock times."),
    "source": ("Source of the data", "Printed at the foot of reports."),
}
_TEMPLATES = {
    "A made-up lake, offers and demand, which run at once": new_project,
    "An empty project, for your own system": empty_project,
}


def with_setting(project: Project, key: str, text: str) -> Project:
    if key == "timezone":
        if not is_timezone(text):
            raise InputError(
                tr("There is no time zone '{zone}'. Write one like Europe/Oslo.", zone=text)
            )
        return edits.set_timezone(project, text)
    if key == "currency" and not (text.isalpha() and len(text) <= 5):
        raise InputError(tr("Write the currency as a code, such as USD."))
    changes: dict[str, Any] = {key: text}
    return replace(project, **changes)


def timezone_field(text: str = "") -> Field:
    field = Field(text)
    field.suggest(sorted(available_timezones()))
    return field


class ProjectPage(ProjectView):
    def __init__(self, session: Session, heading: Heading, tables: Sequence[str]) -> None:
        super().__init__(session)
        form = QFormLayout()
        form.setContentsMargins(16, 16, 16, 16)
        self.fields = {key: timezone_field() if key == "timezone" else Field() for key in _SETTINGS}
        for key, (name, hint) in _SETTINGS.items():
            self.fields[key].committed.connect(partial(self._set, key))
            form.addRow(label(tr(name)), self.fields[key])
            if hint:
                form.addRow("", label(tr(hint), "quiet"))
        self.description = Paragraphs()
        self.description.committed.connect(partial(self._edit, "description"))
        form.addRow(label(tr("Description")), self.description)
        self.setLayout(page_layout(heading, card(form)))

    def redraw(self, project: Project) -> None:
        for key, field in self.fields.items():
            field.show_text(true_source(project) if key == "source" else getattr(project, key))
        self.description.show_text(project.description)

    def _set(self, key: str, text: str) -> None:
        self.fields[key].mark(not self._edit(key, text))

    def _edit(self, key: str, text: str) -> bool:
        title = tr("Edit {field}", field=key)
        return self.session.edit(title, lambda p: with_setting(p, key, text))


def new_project_dialog(parent: QWidget, create: Callable[[Project], Any]) -> FormDialog:
    name, currency, timezone = Field(tr("My river")), Field("USD"), timezone_field("UTC")
    start, step, stages = (
        Field(f"{date.today().year + 1}-01-01"),
        combo(tr(choice_label(step)) for step in get_args(Step)),
        QSpinBox(minimum=1, maximum=MOST_STAGES, value=12),
    )
    step.setCurrentIndex(get_args(Step).index("month"))
    name.selectAll()
    template = combo(map(tr, _TEMPLATES))

    def make() -> None:
        for key, field in (("currency", currency), ("timezone", timezone)):
            with_setting(Project(), key, field.text().strip())
        try:
            first = date.fromisoformat(start.text().strip())
        except ValueError:
            raise InputError(tr("Write the start as 2030-01-31.")) from None
        texts = [field.text().strip() for field in (name, currency, timezone)]
        create(
            list(_TEMPLATES.values())[template.currentIndex()](
                texts[0] or tr("Untitled"),
                texts[1],
                texts[2],
                first,
                get_args(Step)[step.currentIndex()],
                stages.value(),
            )
        )

    names = (tr("Name"), tr("Currency"), tr("Time zone"), tr("Start"), tr("Step"), tr("Stages"))
    fields: dict[str, QWidget] = dict(
        zip(names, (name, currency, timezone, start, step, stages), strict=True)
    )
    fields[tr("Start with")] = template
    template.setMinimumContentsLength(40)
    return FormDialog(parent, tr("New project"), fields, tr("Create"), make)
