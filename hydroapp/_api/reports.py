"""A result as a report, a chart, a workbook or CSV files."""

from collections.abc import Sequence
from multiprocessing.connection import Connection
from pathlib import Path

from hydroapp._api.projects import Location
from hydroapp._api.result import Result
from hydroapp.base.problems import InputError
from hydroapp.files.exporting import check_target
from hydroapp.files.result_files import write_result_tables
from hydroapp.gui.drawn_files import DRAWN, draw_file
from hydroapp.solver.processes import spawn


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
    if path.suffix.lower() not in DRAWN:
        write_result_tables(*what, [tables] if isinstance(tables, str) else tables, is_run)
        return
    check_target(path)
    # Qt starts once in a process, and the script's own may have another Qt or a window.
    process, pipe = spawn(_draw)
    try:
        pipe.send((*what, chart, is_run))
        if (error := pipe.recv()) is not None:
            raise error
    except (EOFError, OSError):
        raise InputError(f"{path} was not written: drawing it failed") from None
    finally:
        process.kill()
        process.join()
        pipe.close()


def _draw(pipe: Connection) -> None:
    try:
        draw_file(*pipe.recv())
    except InputError as error:
        pipe.send(error)
    else:
        pipe.send(None)
