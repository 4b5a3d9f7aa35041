"""The dialogs that make scenarios of inflows, and of prices, from their records."""

from typing import Literal, get_args

from PySide6.QtWidgets import QCheckBox, QComboBox, QSpinBox, QWidget

from hydroapp.base.problems import WARNING, InputError
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.dialogs import FormDialog, tell
from hydroapp.gui.widgets.fields import Field, number_from
from hydroapp.gui.widgets.parts import combo
from hydroapp.studies.scenarios import MOST_DRAWN, price_scenarios_for, scenarios_for
from hydroapp.tables.project import Project
from hydroapp.uncertainty.scenarios import Source

_SOURCES = (
    "Each year, or run of years, of the record",
    "A dry, a median and a wet one",
    "Drawn from the fitted PAR model",
    "Each year, moved to start from today's wetness",
)
_LEVELS = ("As recorded", "A given price", "The forward curve")


def inflows_dialog(parent: QWidget, session: Session) -> FormDialog:
    source, study = combo(map(tr, _SOURCES)), combo(session.project.studies)
    count = QSpinBox(minimum=1, maximum=MOST_DRAWN, value=20)
    seed, wetness = QSpinBox(minimum=-1, maximum=10**9), QSpinBox(minimum=-1, maximum=1000)
    wetness.setSuffix(tr(" % of normal"))
    for box in (seed, wetness):
        box.setSpecialValueText(tr("The study's"))
        box.setValue(-1)
    source.setMinimumContentsLength(36)

    def make() -> None:
        chosen = study.currentText(), get_args(Source)[source.currentIndex()], count.value()
        share = wetness.value() / 100 if wetness.isEnabled() and wetness.value() >= 0 else None
        made = scenarios_for(
            session.project, *chosen, None if seed.value() < 0 else seed.value(), share
        )
        _put(parent, session, *made)

    fields: dict[str, QWidget] = {
        tr("Scenarios"): source,
        tr("Over the stages of"): study,
        tr("Wetness today"): wetness,
        tr("How many"): count,
        tr("Seed"): seed,
    }
    for widget, indices in ((count, [2]), (seed, [2]), (wetness, [2, 3])):
        _enable_with(widget, source, indices)
    intro = tr("The scenarios become the inflows. The record is kept, on its own tab.")
    return FormDialog(parent, tr("Scenarios from the record"), fields, tr("Make"), make, intro)


def prices_dialog(parent: QWidget, session: Session) -> FormDialog:
    studies = session.project.studies
    study = combo(sorted(studies, key=lambda name: studies[name].get("kind") != "price-taker"))
    move, price = combo(map(tr, _LEVELS)), Field()
    paired = QCheckBox(tr("Give each year its own inflows"))

    def level() -> float | Literal["forward"] | None:
        if price.isEnabled() and not price.text().strip():
            raise InputError(tr("Give the price, or keep the level as recorded."))
        if price.isEnabled():
            return number_from(price.text())
        return "forward" if move.currentIndex() else None

    def make() -> None:
        made = price_scenarios_for(
            session.project, study.currentText(), level(), paired.isChecked()
        )
        _put(parent, session, *made)

    fields: dict[str, QWidget] = {
        tr("Over the stages of"): study,
        tr("Mean level"): move,
        tr("Price [{currency}/MWh]", currency=session.project.currency): price,
        "": paired,
    }
    _enable_with(price, move, [1])
    price.setPlaceholderText(tr("For a given price"))
    intro = tr(
        "Each recorded year is laid on the study's dates, by season and weekday. The record is "
        "kept, on its own tab."
    )
    return FormDialog(
        parent, tr("Price scenarios from the record"), fields, tr("Make"), make, intro
    )


DIALOGS = {"inflows": inflows_dialog, "prices": prices_dialog}


def _enable_with(widget: QWidget, choice: QComboBox, indices: list[int]) -> None:
    widget.setEnabled(False)
    choice.currentIndexChanged.connect(lambda index: widget.setEnabled(index in indices))


def _put(parent: QWidget, session: Session, made: Project, notes: list[str]) -> None:
    session.put(tr("Make scenarios"), made)
    if warnings := [note for note in notes if note.startswith(WARNING)]:
        tell(parent, "\n\n".join(warnings))
