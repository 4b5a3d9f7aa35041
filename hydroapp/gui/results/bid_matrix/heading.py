"""Which day a matrix is for, and on which clocks."""

from PySide6.QtCore import QDate, QLocale
from PySide6.QtWidgets import QSizePolicy, QWidget

from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import STRETCH, column, label, row
from hydroapp.studies.day_ahead.auction import DayAheadAuction


class MatrixHeading(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.day, self.clocks = label(role="figure"), label(role="quiet")
        self.edited = label(tr("Edited"), "warning")
        self.edited.setStyleSheet("font-weight: 600")
        self.clocks.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        top = row(self.day, self.edited, STRETCH, spacing=10)
        self.setLayout(column(top, self.clocks, spacing=0))

    def show_day(self, auction: DayAheadAuction, timezone: str) -> None:
        day = QDate(auction.day.year, auction.day.month, auction.day.day)
        name = QLocale(QLocale.Language.English).toString(day, tr("dddd d MMMM yyyy"))
        self.day.setText(tr("Delivery on {day}", day=name))
        parts = [auction.rules.name, f"{auction.starts[-1]:%Z}"]
        if auction.has_two_clocks:
            parts[-1] += tr(", with {zone} in brackets", zone=timezone)
        if auction.parts > 1:
            count, minutes = len(auction.contracts.periods), f"{auction.contracts.minutes:g}"
            parts.append(tr("exported as {count} × {minutes} min", count=count, minutes=minutes))
        self.clocks.setText(" · ".join(parts))


def period_names(auction: DayAheadAuction, timezone: str) -> list[str]:
    """On the exchange's clock, and on the project's too if that differs."""
    has_two = auction.has_two_clocks
    return [
        f"{period} · {start:%H:%M}" + f" ({start.tz_convert(timezone):%H:%M})" * has_two
        for period, start in zip(auction.periods, auction.starts, strict=True)
    ]
