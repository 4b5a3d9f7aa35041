"""The day's files, and whether they are fresh."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy

from hydroapp.files.importing.following import FOLLOWED, followed
from hydroapp.gui.text import as_tooltip, tr
from hydroapp.gui.widgets.parts import column, holder, label, restyle, row, tool
from hydroapp.runs.morning.bid import SolvedBid
from hydroapp.runs.morning.daily_files import TITLES, DailyFile, Freshness
from hydroapp.studies.day_ahead.data.timeline import Timeline
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.schema.short_term import ACTUAL
from hydroapp.tables.times import clock_at
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import Series


@dataclass(frozen=True)
class FileState:
    files: list[DailyFile]
    text: str
    role: str

    @classmethod
    def of(
        cls, project: Project, table: str, timeline: Timeline, earlier: SolvedBid | None
    ) -> "FileState":
        """It reads the files, which may lie on a slow share."""
        horizon, given = timeline.horizon, get_table(project, table)
        files = [DailyFile.of(each, horizon.edges[0].date()) for each in followed(project, table)]
        found, end = {file.freshness for file in files}, _falls_short(project, table, horizon)
        if Freshness.MISSING in found:
            return cls(files, tr("Cannot be found"), "error")
        if Freshness.NEW in found:
            return cls(files, tr("New, and not read yet"), "warning")
        if table == "actual_prices" and earlier and earlier.cleared(project)[1]:
            return cls(files, tr("Missing for {day}", day=earlier.day), "warning")
        if not len(given):
            return cls(files, tr("None yet"), "quiet")
        if table in ACTUAL:
            known = tr("Known until {end:%Y-%m-%d %H:%M}", end=end or horizon.edges[-1])
            return cls(files, known, "good" if files else "quiet")
        if earlier and given == get_table(earlier.inputs, table):
            return cls(files, tr("Unchanged since the last bid"), "warning")
        if end:
            return cls(files, tr("Ends early, at {end:%Y-%m-%d %H:%M}", end=end), "warning")
        return cls(files, tr("Covers the horizon"), "good" if files else "quiet")


class FileRow:
    def __init__(self, table: str, choose: Callable[[str], None]) -> None:
        self.name, self.state = label(role="quiet"), label()
        for text in (self.name, self.state):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.choose = tool(tr("Choose…"), "folder-open-outline", partial(choose, table))
        texts = column(label(tr(TITLES[table].capitalize())), self.name, self.state, spacing=0)
        self.widget = holder(row((texts, 1), self.choose))

    def show_state(self, state: FileState) -> None:
        names = ", ".join(file.names for file in state.files) or tr("No file chosen")
        middle = Qt.TextElideMode.ElideMiddle  # a date is usually at the end
        self.name.setText(self.name.fontMetrics().elidedText(names, middle, self.name.width()))
        paths = "\n".join(str(path) for file in state.files for path in file.paths)
        self.name.setToolTip(paths and as_tooltip(paths))
        self.state.setText(state.text)
        restyle(self.state, state.role)


class FilesCard(QFrame):
    def __init__(self, choose: Callable[[str], None], read_again: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.rows = {table: FileRow(table, choose) for table in FOLLOWED}
        tip = tr("Take files that have come since the move")
        self.again = tool(tr("Read again"), "refresh", read_again, tip)
        heading = row((label(tr("Files"), "heading"), 1), self.again)
        rows = (each.widget for each in self.rows.values())
        self.setLayout(column(heading, *rows, margin=12, spacing=8))

    def show_states(self, states: dict[str, FileState]) -> None:
        for table, state in states.items():
            self.rows[table].show_state(state)


def _falls_short(project: Project, table: str, horizon: Horizon) -> pd.Timestamp | None:
    """When a series ends on the clock, if it has rows and that is before the horizon does."""
    if not len(given := get_table(project, table)):
        return None
    ends = Series.of(project, table, horizon, given.stretches[0]).ends[-1:]
    is_short = len(ends) and ends[0] < horizon.edges[-1].timestamp()
    return clock_at(ends, horizon.timezone).iloc[0] if is_short else None
