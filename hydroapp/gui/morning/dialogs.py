"""The page's two questions: which day to move to, and which days to test on."""

from collections.abc import Callable
from datetime import timedelta

from PySide6.QtWidgets import QSpinBox, QWidget

from hydroapp.gui.text import tr
from hydroapp.gui.widgets.dialogs import FormDialog
from hydroapp.gui.widgets.fields import Field
from hydroapp.runs.morning.bid import backtest_plan
from hydroapp.runs.morning.calendar import new_start, timeline_of
from hydroapp.runs.sweeps import PreparedRun
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema import TIME

_USUAL_DAYS = 7


def ask_new_start(parent: QWidget, project: Project, study: str) -> str | None:
    start = Field(f"{new_start(project, study, None):%Y-%m-%d}")
    intro = tr("The study will start then, and bid for the day after.")
    dialog = FormDialog(
        parent,
        tr("Move to a date"),
        {tr("New start"): start},
        tr("Move"),
        lambda: new_start(project, study, start.text()),
        intro,
    )
    return start.text() if dialog.ask() else None


def backtest_dialog(
    parent: QWidget, project: Project, study: str, run: Callable[[PreparedRun], None]
) -> FormDialog:
    """It proposes the last week that has actual prices."""
    times = get_table(project, "actual_prices").frame[TIME].dropna().dt.tz_convert(project.timezone)
    first = last = timeline_of(project, study).bid_day
    if len(times):
        last = (times.max() - timedelta(hours=12)).date()
        first = max((times.min() + timedelta(hours=12)).date(), last - timedelta(_USUAL_DAYS - 1))
    start, days = Field(str(first)), QSpinBox(minimum=1, maximum=1000)
    days.setValue((last - first).days + 1)
    intro = tr(
        "Bid, clear and deliver day after day, with only what was known each morning. It needs "
        "actual prices for those days, and leaves the study as it is."
    )
    return FormDialog(
        parent,
        tr("Back-test"),
        {tr("First delivery day"): start, tr("Days"): days},
        tr("Start"),
        lambda: run(backtest_plan(project, study, start.text().strip(), days.value(), {})),
        intro,
    )
