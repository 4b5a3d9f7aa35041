"""Tables on their way out: to CSV and Excel. Text stays text in both."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from hydroapp.base.problems import InputError
from hydroapp.editing.edits import fresh_name
from hydroapp.files.atomic import check_writable, naming_failures
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.reading.numbers import format_number
from hydroapp.files.reading.records import escape
from hydroapp.files.systems import protect_cases
from hydroapp.files.workbook.names import is_project_workbook
from hydroapp.files.workbook.sheets import SheetWriter, check_fits, new_workbook, widths_of
from hydroapp.tables.headers import join_header
from hydroapp.tables.project import Project
from hydroapp.tables.schema import TABLES
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import format_iso


def with_headers(
    table: Table, project: Project, shares: bool = False, label: Callable[[str], str] = str
) -> pd.DataFrame:
    """With `name [unit]` headers. With `shares`, `%` columns hold fractions, and are multiplied."""
    frame = table.frame
    if shares:
        frame = frame.assign(
            **{name: frame[name] * 100 for name, unit in table.units.items() if unit == "%"}
        )
    return frame.rename(
        columns=lambda name: join_header(label(name), table.units.get(name), project.currency)
    )


def table_text(
    frame: pd.DataFrame,
    timezone: str,
    separator: str = ",",
    header: bool = True,
    decimal: str = "point",
) -> str:
    """Delimited text in which numbers keep every digit and text stays text."""
    names, columns = [escape(str(name), is_header=True) for name in frame.columns], []
    for _, values in frame.items():
        if kind_of(values) == "time":
            texts = format_iso(values, timezone)
            columns.append(texts if separator == "," else [t.replace("T", " ") for t in texts])
        elif kind_of(values) == "text":
            columns.append([escape(str(text)) for text in values.fillna("")])
        elif separator == ",":  # where 1.125 cannot be misread
            columns.append([repr(v).removesuffix(".0") if v == v else "" for v in values.tolist()])
        else:
            columns.append([format_number(value, decimal) for value in values.tolist()])
    # Quoted, another separator's mark cannot be mistaken for this file's.
    risky = separator == "," and any(re.search("[;|\t]", "".join(c)) for c in (names, *columns))
    text, quoting = io.StringIO(), csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=separator, lineterminator="\n", quoting=quoting)  # type: ignore[arg-type]
    writer.writerows([*[names] * header, *zip(*columns, strict=True)])
    return text.getvalue()


def write_tables(frames: Mapping[str, pd.DataFrame], path: Path, timezone: str) -> None:
    """To an `.xlsx` workbook, a `.csv` file if there is one table, or a folder of CSV files."""
    with writing(path, is_folder=is_for_a_folder(path)):
        if path.suffix.lower() == ".xlsx":
            check_fits(frames)
            with new_workbook(path) as book:
                plain_sheets(book, frames, timezone)
        elif path.suffix.lower() == ".csv":
            if len(frames) != 1:
                raise InputError(
                    "a CSV file holds one table; choose one, or name a folder or an .xlsx file"
                )
            # The byte-order mark tells Excel that the text is UTF-8.
            text = table_text(next(iter(frames.values())), timezone)
            path.write_text(text, encoding="utf-8-sig", errors="backslashreplace", newline="")
        else:
            path.mkdir(parents=True, exist_ok=True)
            for name, frame in zip(_distinct(frames, 80), frames.values(), strict=True):
                write_tables({name: frame}, path / f"{name}.csv", timezone)


def file_name(text: str, longest: int = 80) -> str:
    """Safe on every system, and as the name of a sheet."""
    name = (
        re.sub(r"""[\x00-\x1f\ud800-\udfff\ufffe\uffff<>:"/\\|?*\[\]']""", "_", text)[
            :longest
        ].strip(" .")
        or "table"
    )
    return (
        f"_{name}"
        if re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.IGNORECASE)
        else name
    )


def is_for_a_folder(path: Path) -> bool:
    return path.suffix.lower() not in (".xlsx", ".csv")


def check_target(path: Path, *, is_folder: bool = False) -> None:
    """Refuse a place for results that cannot be written, or where they would replace inputs."""
    protect_cases(path)
    with naming_failures(path):
        if any(map(_belongs_to_a_project, (path, path.resolve()))):
            raise InputError(
                f"{path} is a project, or part of one, and results are never written over inputs; "
                "choose another name or folder"
            )
    check_writable(path, is_folder=is_folder)


def _belongs_to_a_project(path: Path) -> bool:
    name = path.name.lower()
    is_input = name == MANIFEST or (name.endswith(".csv") and name[:-4] in TABLES)
    is_file = name.endswith(".hydro") or is_project_workbook(path)
    return is_file or ((path.parent if is_input else path) / MANIFEST).is_file()


@contextmanager
def writing(path: Path, *, is_folder: bool = False) -> Iterator[None]:
    """Around the writing of any result."""
    check_target(path, is_folder=is_folder)
    with naming_failures(path):
        yield


def _distinct(names: Mapping[str, object], longest: int) -> list[str]:
    taken: list[str] = []
    for name in names:
        taken.append(fresh_name(file_name(name, longest).lower(), taken))
    return taken


def plain_sheets(
    book: Any, frames: Mapping[str, pd.DataFrame], timezone: str, hidden: bool = False
) -> None:
    """A sheet for each frame, as it is."""
    for name, frame in zip(_distinct(frames, 27), frames.values(), strict=True):
        sheet = SheetWriter(book, name, widths_of(frame), "A2", hidden)
        sheet.add(*(sheet.cell(str(heading), "header") for heading in frame.columns))
        sheet.add_frame(frame, timezone)
