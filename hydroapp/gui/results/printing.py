"""Charts and reports as files. They are always light, whatever the window is."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextDocument,
)
from PySide6.QtWidgets import QApplication

from hydroapp.files.exporting import writing
from hydroapp.files.report import Picture, report_html
from hydroapp.gui import theme
from hydroapp.gui.results.bounds import bounds_drawing
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.pictures import painted
from hydroapp.gui.widgets.plot import Plot
from hydroapp.studies.drawing import Drawing, draw, picks
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project

_SIZE = (720, 315)
_FOOT = 30
"""Pixels below a page's text."""
_IN_A_REPORT = 2
"""Of a chart that shows one plant or area at a time."""
_AREAS_IN_A_REPORT = 6
"""The same, where a result opens on areas."""


def pictures_of(
    inputs: Project, findings: Findings, for_report: bool = False
) -> dict[str, Callable[[], Drawing]]:
    """How to draw each chart, by its title. A large system has a thousand."""
    drawings: dict[str, Callable[[], Drawing]] = {}
    colours = theme.owner_colours(inputs)
    for chart in findings.overview if for_report else findings.charts:
        table = findings.sheets[chart.table].table
        choices = picks(chart, table)
        most = (
            _AREAS_IN_A_REPORT if findings.opens_on_areas and chart.pick == "area" else _IN_A_REPORT
        )
        for pick in choices[: most if for_report else None] or [""]:
            title = f"{chart.title}: {pick}" if len(choices) > 1 else chart.title
            drawings[title] = partial(draw, chart, table, inputs.timezone, pick, colours)
    if (sheet := findings.sheets.get("bounds")) and "iteration" in sheet.table.frame:
        drawings[tr("Bounds")] = partial(bounds_drawing, sheet.table)
    return drawings


def write_chart(title: str, drawing: Drawing, currency: str, path: Path) -> None:
    plot = _laid_out(title, drawing, currency)
    try:
        plot.save(path)
    finally:
        plot.deleteLater()


def write_report(
    title: str,
    inputs: Project,
    findings: Findings,
    path: Path,
    with_options: bool,
    say: Callable[[str, float], None] | None = None,
) -> None:
    """As one HTML file, or as a PDF of the same page."""
    is_pdf, document, pictures = path.suffix.lower() == ".pdf", QTextDocument(), []
    every = {name: make() for name, make in pictures_of(inputs, findings, True).items()}
    drawings = {n: d for n, d in every.items() if (d.traces or d.heat) and not d.is_all_zero}
    for index, (name, drawing) in enumerate(drawings.items()):
        if say:
            say(f"Drawing {name}", index / len(drawings))
        image = _image(name, drawing, inputs.currency)
        if is_pdf:
            document.addResource(
                QTextDocument.ResourceType.ImageResource, QUrl(source := f"chart{index}"), image
            )
        else:
            data = QBuffer()
            data.open(QIODevice.OpenModeFlag.WriteOnly)
            image.save(data, "PNG")  # type: ignore[call-overload]
            source = f"data:image/png;base64,{base64.b64encode(data.data().data()).decode()}"
        pictures.append(Picture(name, source))
    page = report_html(title, inputs, findings, pictures, with_options)
    with writing(path):
        path.write_text("" if is_pdf else page, encoding="utf-8")
    if is_pdf:
        _print(document, page, f"{inputs.name}: {title}", path)


def _print(document: QTextDocument, html: str, title: str, path: Path) -> None:
    """On A4, with the title and the page's number at the foot of each."""
    writer = QPdfWriter(str(path))
    writer.setResolution(96)
    writer.setTitle(title)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(18, 16, 18, 10), QPageLayout.Unit.Millimeter)
    body = QRectF(0, 0, writer.width(), writer.height() - _FOOT)
    foot, align = QRectF(0, body.bottom(), body.width(), _FOOT), Qt.AlignmentFlag
    document.documentLayout().setPaintDevice(writer)
    document.setHtml(html)
    document.setPageSize(body.size())
    with QPainter(writer) as painter:
        for page in range(pages := document.pageCount()):
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * body.height())
            document.drawContents(painter, body.translated(0, page * body.height()))
            painter.restore()
            painter.setFont(QFont(document.defaultFont().family(), 8))
            painter.setPen(QColor(theme.LIGHT.quiet))
            number = tr("Page {page} of {pages}", page=page + 1, pages=pages)
            name = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, 500)
            painter.drawText(foot, align.AlignLeft | align.AlignBottom, name)
            painter.drawText(foot, align.AlignRight | align.AlignBottom, number)


def _laid_out(title: str, drawing: Drawing, currency: str) -> Plot:
    plot = Plot(title, colours=theme.LIGHT)
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.resize(*_SIZE)
    plot.draw(drawing, currency)
    plot.show()
    for _ in range(2):  # an axis learns its width from being painted
        plot.grab()
        QApplication.sendPostedEvents()
    return plot


def _image(title: str, drawing: Drawing, currency: str) -> QImage:
    plot = _laid_out(title, drawing, currency)
    image = painted(QSizeF(*_SIZE), plot.paint, theme.LIGHT.surface)
    plot.deleteLater()
    return image
