"""Reports and charts as files, drawn with no display."""

from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

from hydroapp.base.problems import InputError, suggest
from hydroapp.files.exporting import check_target
from hydroapp.gui.application import start_without_display
from hydroapp.solver.processes import spawn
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


def draw_apart(
    title: str,
    inputs: Project,
    findings: Findings,
    path: Path,
    chart: str | None,
    with_options: bool,
    progress: Callable[[float], None] = lambda _: None,
) -> None:
    """In a process of its own, since Qt draws on one thread, which a window or a script has."""
    check_target(path)
    process, pipe = spawn(_serve)
    try:
        pipe.send((title, inputs, replace(findings, sheets={}), path, chart, with_options))
        pipe.send(list(findings.sheets))
        for sheet in findings.sheets.values():  # one by one, or other threads would wait too long
            pipe.send(sheet)
        while isinstance(reply := pipe.recv(), float):
            progress(reply)
        if reply is not None:
            raise reply
    except (EOFError, OSError):
        raise InputError(f"{path} was not written: drawing it failed") from None
    finally:
        process.kill()
        process.join()
        pipe.close()


def _serve(pipe: Connection) -> None:
    title, inputs, findings, path, chart, with_options = pipe.recv()
    findings = replace(findings, sheets={name: pipe.recv() for name in pipe.recv()})
    say = None if chart or path.suffix.lower() == ".png" else lambda _, done: pipe.send(done)
    try:
        draw_file(title, inputs, findings, path, chart, with_options, say)
    except InputError as error:
        pipe.send(error)
    else:
        pipe.send(None)
