"""A result as a report, a chart, a workbook or CSV files."""

from collections.abc import Sequence
from pathlib import Path

from hydroapp._api.projects import Location
from hydroapp._api.result import Result
from hydroapp.base.problems import InputError
from hydroapp.files.result_files import write_result_tables
from hydroapp.gui.results.drawn_files import DRAWN, draw_apart


def write_report(
    result: Result, target: Location, *, tables: Sequence[str] = (), chart: str | None = None
) -> None:
    """By the target's ending: a report (`.html`, `.pdf`), a workbook (`.xlsx`), one of `tables`
    (`.csv`), or a `chart` (`.png`, `.pdf`). Any other target is a folder, for CSV files.
    """
    if not isinstance(result, Result):
        raise InputError("a report is of one result; compare() makes one of several")
    path, is_run = Path(target), result._record is not None
    what = result.name, result._inputs, result._findings, path
    if path.suffix.lower() in DRAWN:
        draw_apart(*what, chart, is_run)
    else:
        write_result_tables(*what, [tables] if isinstance(tables, str) else tables, is_run)
