"""Reports and charts for the command line and for Python, drawn with no display."""

from collections.abc import Callable
from pathlib import Path

from hydroapp.base.problems import InputError, suggest
from hydroapp.studies.findings import Findings
from hydroapp.studies.left_out import some
from hydroapp.tables.project import Project

DRAWN = (".html", ".pdf", ".png")


def draw_file(
    title: str,
    inputs: Project,
    findings: Findings,
    path: Path,
    chart: str | None,
    with_options: bool,
    say: Callable[[str, float], None] | None = None,
) -> None:
    """One chart, if it is named or the file is a picture; otherwise the report."""
    from hydroapp.gui.launch import start_without_display

    start_without_display()
    from hydroapp.gui.results.printing import pictures_of, write_chart, write_report

    if chart is None and path.suffix.lower() != ".png":
        write_report(title, inputs, findings, path, with_options, say)
        return
    charts = pictures_of(inputs, findings)
    if chart not in charts:
        hint = suggest(chart or "", charts) or f"; choose from {some(charts, 40)}"
        raise InputError(f"name the chart{' with --chart' * bool(say)}{hint}")
    if not ((drawing := charts[chart]()).traces or drawing.heat):
        raise InputError(f"the chart '{chart}' has nothing to draw")
    write_chart(chart, drawing, inputs.currency, path)
