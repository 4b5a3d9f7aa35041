"""Tables on their way out: to CSV and Excel. Text stays text in both."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hydroapp.base.problems import InputError
from hydroapp.editing.edits import fresh_name
from hydroapp.files.atomic import check_writable, naming_failures
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.reading.numbers import format_number
from hydroapp.files.reading.records import escape
from hydroapp.files.systems import protect_cases
from hydroapp.tables.headers import join_header
from hydroapp.tables.project import Project
from hydroapp.tables.schema import TABLES
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import format_iso

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_575, 16_384
_FIRST_EXCEL_DAY = pd.Timestamp("1900-03-02", tz="UTC")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def with_headers(table: Table, project: Project, shares: bool = False) -> pd.DataFrame:
    """With `name [unit]` headers. With `shares`, `%` columns hold fractions, and are multiplied."""
    frame = table.frame
    if shares:
        frame = frame.assign(
            **{name: frame[name] * 100 for name, unit in table.units.items() if unit == "%"}
        )
    return frame.rename(
        columns=lambda name: join_header(name, table.units.get(name), project.currency)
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
            _write_workbook(frames, path, timezone)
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
    return name.endswith(".hydro") or ((path.parent if is_input else path) / MANIFEST).is_file()


@contextmanager
def writing(path: Path, *, is_folder: bool = False) -> Iterator[None]:
    """Around the writing of any result."""
    check_target(path, is_folder=is_folder)
    with naming_failures(path):
        yield


def excel_text(text: str) -> str:
    """Characters that XML cannot hold become Excel's own escapes, which it shows as themselves."""
    return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _excel_cells(values: pd.Series, timezone: str) -> list[object]:
    """Excel has no infinity, and no dates before March 1900 that it gets right: those are text."""
    if kind_of(values) == "text":
        return list(values.fillna("").astype(str))
    if kind_of(values) == "time":
        if (values < _FIRST_EXCEL_DAY).any():
            return [text.replace("T", " ") for text in format_iso(values, timezone)]
        values = values.dt.tz_convert(timezone).dt.tz_localize(None)
    cells = values.astype(object).where(values.notna(), None).tolist()
    return [str(cell) if cell in (math.inf, -math.inf) else cell for cell in cells]


def _distinct(names: Mapping[str, object], longest: int) -> list[str]:
    taken: list[str] = []
    for name in names:
        taken.append(fresh_name(file_name(name, longest).lower(), taken))
    return taken


def _write_workbook(frames: Mapping[str, pd.DataFrame], path: Path, timezone: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for name, frame in frames.items():
        if len(frame) > _EXCEL_ROWS or frame.shape[1] > _EXCEL_COLUMNS:
            raise InputError(f"the table {name} is too large for Excel; export it as CSV")
    with path.open("wb") as file:
        book = Workbook(write_only=True)
        for name, frame in zip(_distinct(frames, 27), frames.values(), strict=True):
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"

            def text(value: object, sheet: object = sheet) -> WriteOnlyCell:
                cell = WriteOnlyCell(sheet, excel_text(str(value)))
                cell.data_type = "s"  # never a formula
                return cell

            header, columns = [], []
            for index, (title, values) in enumerate(frame.items(), start=1):
                sheet.column_dimensions[get_column_letter(index)].width = max(
                    len(str(title)) + 2, 19 if kind_of(values) in ("time", "text") else 12
                )
                header.append(text(title))
                header[-1].font = Font(bold=True)
                cells = _excel_cells(values, timezone)
                columns.append(map(lambda c: text(c) if isinstance(c, str) else c, cells))  # noqa: C417
            for row in (header, *zip(*columns, strict=True)):
                sheet.append(row)
        book.save(file)
