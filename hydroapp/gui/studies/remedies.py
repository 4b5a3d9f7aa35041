"""Choose a remedy against market power, and the levels to try it at."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QWidget

from hydroapp.gui.studies.form import option_value
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.dialogs import FormDialog
from hydroapp.gui.widgets.fields import Field
from hydroapp.gui.widgets.parts import combo, refill
from hydroapp.runs import sweeps
from hydroapp.studies.catalogue import configure
from hydroapp.studies.market_equilibrium.options import EquilibriumOptions
from hydroapp.studies.options import choices_for
from hydroapp.tables.project import Project

_REMEDIES = {  # its name, what its levels are, and the option that says what it applies to
    "contract-cover": ("Contract cover", "Per cent of output, such as 30; 60; 90", None),
    "price-cap": ("Price cap", "Prices, with ; between them", None),
    "split": ("Split a firm", "Numbers of equal rivals, such as 2; 3; 4", "split_owner"),
    "link": ("Stronger link", "MW added each way, with ; between them", "link"),
}


def remedy_dialog(
    parent: QWidget, project: Project, study: str, start: Callable[[list[sweeps.PreparedRun]], Any]
) -> FormDialog:
    about, links = EquilibriumOptions.about(), choices_for(project, "links")
    kinds = [kind for kind in _REMEDIES if kind != "link" or links]
    targets = {"split_owner": getattr(configure(project, study)[1], "owners", []), "link": links}
    remedy, target, levels = combo(tr(_REMEDIES[kind][0]) for kind in kinds), combo(), Field()

    def show() -> None:
        _, hint, option = _REMEDIES[kinds[remedy.currentIndex()]]
        levels.setPlaceholderText(tr(hint))
        refill(target, [tr(about[option].blank), *targets[option]] if option else [])
        dialog.form.setRowVisible(target, option is not None)

    def run() -> None:
        kind, field = kinds[remedy.currentIndex()], EquilibriumOptions.model_fields["remedy_levels"]
        changes: dict[str, Any] = {"remedy": kind}
        changes["remedy_levels"] = option_value(
            levels.text().strip(), field, about["remedy_levels"]
        )
        if option := _REMEDIES[kind][2]:
            changes[option] = target.currentText() if target.currentIndex() else None
        plan = sweeps.plan(project, study, changes)
        start([replace(plan, name=f"{study} · {remedy.currentText().lower()}")])

    intro = tr(
        "The range of equilibria is found as the market is, and at each level. With no levels, "
        "three are chosen. Each takes about as long as one run."
    )
    fields = {tr("Remedy"): remedy, tr("Of"): target, tr("Levels"): levels}
    dialog = FormDialog(parent, tr("Remedies"), {**fields}, tr("Run"), run, intro)
    remedy.currentIndexChanged.connect(show)
    show()
    return dialog
