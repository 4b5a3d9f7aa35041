"""A result's tables, as a workbook or as CSV files."""

from collections.abc import Sequence
from pathlib import Path

from hydroapp.base.problems import InputError
from hydroapp.files.exporting import with_headers, write_tables
from hydroapp.files.result_workbook import write_results
from hydroapp.files.workbook.names import XLSX
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project


def write_result_tables(
    title: str,
    inputs: Project,
    findings: Findings,
    path: Path,
    only: Sequence[str] = (),
    with_options: bool = True,
) -> None:
    """`only` names the tables to write, if not all. Those are written alone, with no summary."""
    for name in (name for name in only if name not in findings.sheets):
        raise InputError(f"this run has no table '{name}'; it has {', '.join(findings.sheets)}")
    if path.suffix.lower() == XLSX and not only:
        write_results(title, inputs, findings, path, with_options)
        return
    names = only or findings.sheets
    frames = {name: with_headers(findings.sheets[name].table, inputs, True) for name in names}
    write_tables(frames, path, inputs.timezone)
