"""Tables on their way out: to CSV and Excel. Text stays text in both."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hydroapp.base.problems import InputError
from hydroapp.editing.edits import fresh_name
from hydroapp.files.reading.numbers import format_number
from hydroapp.files.reading.records import escape
from hydroapp.files.systems import protect_cases
from hydroapp.tables.headers import join_header
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import format_iso

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_575, 16_384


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
    names, columns = [escape(str(name)) for name in frame.columns], []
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
    protect_cases(path)
    with writing(path):
        if path.suffix.lower() == ".xlsx":
            _write_workbook(frames, path, timezone)
        elif path.suffix.lower() == ".csv":
            if len(frames) != 1:
                raise InputError(
                    "a CSV file holds one table; choose one, or name a folder or an .xlsx file"
                )
            # The byte-order mark tells Excel that the text is UTF-8.
            text = table_text(next(iter(frames.values())), timezone)
            path.write_text(text, encoding="utf-8-sig", newline="")
        else:
            path.mkdir(parents=True, exist_ok=True)
            for name, frame in zip(_distinct(frames, 80), frames.values(), strict=True):
                write_tables({name: frame}, path / f"{name}.csv", timezone)


def file_name(text: str, longest: int = 80) -> str:
    """Safe on every system, and as the name of a sheet."""
    name = re.sub(r"""[\x00-\x1f<>:"/\\|?*\[\]']""", "_", text)[:longest].strip(" .") or "table"
    return (
        f"_{name}"
        if re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.IGNORECASE)
        else name
    )


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from error


def _distinct(names: Mapping[str, object], longest: int) -> list[str]:
    taken: list[str] = []
    for name in names:
        taken.append(fresh_name(file_name(name, longest).lower(), taken))
    return taken


def _write_workbook(frames: Mapping[str, pd.DataFrame], path: Path, timezone: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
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
                cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
                cell.data_type = "s"  # never a formula
                return cell

            header, columns = [], []
            for index, (title, values) in enumerate(frame.items(), start=1):
                sheet.column_dimensions[get_column_letter(index)].width = max(
                    len(str(title)) + 2, 19 if kind_of(values) in ("time", "text") else 12
                )
                header.append(text(title))
                header[-1].font = Font(bold=True)
                if kind_of(values) == "time":
                    values = values.dt.tz_convert(timezone).dt.tz_localize(None)
                cells = values.astype(object).where(values.notna(), None).tolist()
                columns.append(map(text, values.fillna("")) if kind_of(values) == "text" else cells)
            for row in (header, *zip(*columns, strict=True)):
                sheet.append(row)
        book.save(file)
