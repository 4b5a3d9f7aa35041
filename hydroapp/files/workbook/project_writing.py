"""A project as one workbook, with what a planner needs to fill it in."""

import json
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import pandas as pd

from hydroapp.base.problems import InputError
from hydroapp.base.units import Quantity, spell
from hydroapp.files import manifest
from hydroapp.files.atomic import check_writable, keep_backup
from hydroapp.files.reading import limits
from hydroapp.files.reading.records import escape
from hydroapp.files.systems import protect_cases
from hydroapp.files.workbook import names
from hydroapp.files.workbook.option_cells import to_cell
from hydroapp.files.workbook.sheets import (
    DATE,
    DATE_AND_TIME,
    SheetWriter,
    check_fits,
    new_workbook,
    sides_of,
    widths_of,
)
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.options import About
from hydroapp.tables.headers import join_header
from hydroapp.tables.project import Project, get_layout, get_recipes, get_table, names_of, tables_of
from hydroapp.tables.schema import RECORDS, SCENARIO, TABLES, TIME, RecordSpec, SeriesSpec, Spec
from hydroapp.tables.table import kind_of

_USUAL = ("hydro", "thermal", "deficit", "demand", "inflows", "prices")
"""The sheets that a template shows. It has the others too, hidden."""
_SPARE_ROWS, _SPARE_STUDIES = 500, 3
_PIECE = 4_000
"""Characters of a long text in each cell. Escapes may make seven of one."""
_SETTINGS = {
    "name": "The project's name.",
    "currency": "Every price and cost is in it, and the headers must say so.",
    "timezone": "The zone of every time in the workbook, such as Europe/Oslo.",
    "source": "Where the data come from.",
    "description": "Anything else worth knowing.",
    "format": "The version of this layout. Leave it as it is.",
}
_ADVICE = (
    "Each table is a sheet, with its header in the first row. Dark headers are needed; pale ones "
    "may stay blank. Point at a header for its meaning.",
    "A header ends in its unit, such as [MW]. To give another, change the header.",
    "For another table, unhide its sheet or add one with that name and the headers in the Guide.",
    "Formulas count with their saved values. Other sheets, comments, columns headed Notes and rows "
    "that start with # are not read.",
)


def write_workbook(project: Project, path: Path) -> None:
    """A project with no tables gives a template."""
    if path.suffix.lower() != names.XLSX:
        raise InputError(
            f"a workbook is written as {names.XLSX}, not as {path.suffix or path.name}"
        )
    protect_cases(path)
    check_writable(path)
    in_use = list(tables_of(project))
    frames = {name: _frame(project, name) for name in in_use or dict.fromkeys([*_USUAL, *TABLES])}
    check_fits(frames)
    limits.check_size(sum(frame.size for frame in frames.values()))
    with new_workbook(path) as book:
        _settings(book, project)
        _studies(book, project)
        for name, frame in frames.items():
            is_hidden = not in_use and name not in _USUAL
            sheet = SheetWriter(book, name, widths_of(frame), _frozen(frame, name), is_hidden)
            _table(sheet, project, TABLES[name], frame, frames)
        _guide(book, project)
        _hidden(book, project)
        keep_backup(path)


def _frame(project: Project, name: str) -> pd.DataFrame:
    """With every column, so that there is a place for what is still blank."""
    table = get_table(project, name)
    texts = {
        column: values.map(lambda text: escape(text, is_typed=True)).astype("str")
        for column, values in table.frame.items()
        if kind_of(values) == "text"
    }
    headers = {c: join_header(c, table.units.get(c), project.currency) for c in table.columns}
    return table.frame.assign(**texts).rename(columns=headers)


def _frozen(frame: pd.DataFrame, name: str) -> str:
    return "C2" if name not in RECORDS and SCENARIO in frame else "B2"


def _table(
    sheet: SheetWriter, project: Project, spec: Spec, frame: pd.DataFrame, sheets: Mapping[str, Any]
) -> None:
    headers = [escape(header, is_header=True, is_typed=True) for header in frame.columns]
    if isinstance(spec, RecordSpec):
        helps = [f"{c.help} {_units(c.quantity, project)}".strip() for c in spec.columns]
        styles = ["header" if column.required else "optional" for column in spec.columns]
        _drop_downs(sheet, project, spec, len(frame) + _SPARE_ROWS, sheets)
    else:
        said = {TIME: f"When the interval starts, in {project.timezone}. {_about(spec, project)}"}
        said[SCENARIO] = "The scenario that the row belongs to."
        helps, styles = [said.get(header, "") for header in headers], ["header"] * len(headers)
    cells = zip(headers, styles, helps, sides_of(frame), strict=True)
    sheet.add(*(sheet.cell(name, style, help=text, side=side) for name, style, text, side in cells))
    sheet.add_frame(frame, project.timezone, exact=True)


def _drop_downs(
    sheet: SheetWriter, project: Project, spec: RecordSpec, rows: int, sheets: Mapping[str, Any]
) -> None:
    for letter, column in ((sheet.letter(c), each) for c, each in enumerate(spec.columns, start=1)):
        cells = f"{letter}2:{letter}{rows}"
        if column.quantity and len(units := column.quantity.units) > 1:
            if project.currency.isalpha():
                headers = [join_header(column.name, unit, project.currency) for unit in units]
                sheet.offer(f"{letter}1", headers)
        elif column.choices:
            sheet.offer(cells, column.choices, strict=True)
        elif column.refers_to in ("owner", "area"):
            listed = "A" if column.refers_to == "owner" else "B"
            last = len(names_of(project, column.refers_to)) + 1
            if last > 1:
                sheet.offer(cells, f"{names.LISTS}!${listed}$2:${listed}${last}")
        elif column.refers_to and column.refers_to in sheets:
            last = len(sheets[column.refers_to]) + _SPARE_ROWS
            sheet.offer(cells, f"{column.refers_to}!$A$2:$A${last}")


def _units(quantity: Quantity | None, project: Project) -> str:
    units = [f"[{spell(unit, project.currency)}]" for unit in (quantity.units if quantity else ())]
    return f"Units: {', '.join(units)}." if len(units) > 1 else ""


def _about(spec: SeriesSpec, project: Project) -> str:
    things = spec.columns_of if spec.columns_of not in RECORDS else f"name in {spec.columns_of}"
    example = join_header("Name", spec.quantity.default, project.currency)
    return (
        f"After {TIME}, add a column for each {things}, headed as '{example}'. "
        + _units(spec.quantity, project)
        + f" For scenarios, add a first column headed {SCENARIO}." * spec.scenarios
    ).strip()


def _settings(book: Any, project: Project) -> None:
    sheet = SheetWriter(book, names.PROJECT, (14, 80, 60), "A2")
    sheet.add(*(sheet.cell(text, "header") for text in ("setting", "value", names.MEANING)))
    for key, meaning in _SETTINGS.items():
        value = manifest.FORMAT if key == "format" else getattr(project, key)
        for piece in _pieces(value) if isinstance(value, str) else [value]:
            lines = sum(len(line) // 85 + 1 for line in str(piece).split("\n"))
            cells = (
                sheet.cell(key, "bold"),
                sheet.cell(piece, "prose"),
                sheet.cell(meaning, "quiet"),
            )
            sheet.add(*cells, lines=lines)
    sheet.add()
    for advice in _ADVICE:
        sheet.add(None, sheet.cell(advice, "quiet"), lines=2)


def _pieces(text: str) -> list[str]:
    return [text[at : at + _PIECE] for at in range(0, max(len(text), 1), _PIECE)]


def _studies(book: Any, project: Project) -> None:
    """A column for each study. The options of their kinds come first, and all others after."""
    studies, columns = project.studies, len(project.studies) + _SPARE_STUDIES
    widths = [max(len(name) + 3, 20) for name in studies] + [20] * _SPARE_STUDIES
    sheet = SheetWriter(book, names.STUDIES, (22, 44, *widths), "C2")
    hint = "Each further column is a study, under its name. A blank cell takes the default."
    sheet.add(
        sheet.cell(names.OPTION, "header", help=hint),
        *(sheet.cell(name, "header") for name in (names.MEANING, *map(to_cell, studies))),
        *(sheet.cell(None, "optional") for _ in range(_SPARE_STUDIES)),
    )
    for key, about, choices, is_used in _options(project):
        unit = f" [{spell(about.unit, project.currency)}]" if about.unit not in ("", "%") else ""
        values = [to_cell(o[key]) if key in o else None for o in studies.values()]
        sheet.add(
            sheet.cell(key, "bold" if is_used else "quiet", help=about.help),
            sheet.cell(about.label + unit, "quiet"),
            *(sheet.cell(v, "prose", _format(v, about)) for v in values + [None] * _SPARE_STUDIES),
        )
        if choices:
            sheet.offer(f"C{sheet.rows}:{sheet.letter(columns + 2)}{sheet.rows}", choices)


def _options(project: Project) -> Iterator[tuple[str, About, list[str], bool]]:
    """Each option with its choices, and whether a study of the project can have it."""
    used = [str(options.get("kind")) for options in project.studies.values()] or ["least-cost"]
    yield "kind", About("Kind of study", "What the study computes.", ""), [*KINDS], True
    given = dict.fromkeys(key for options in project.studies.values() for key in options)
    found: dict[str, tuple[About, list[str], list[str]]] = {}
    for kind in (kind for kind in dict.fromkeys([*used, *KINDS]) if kind in KINDS):
        options = KINDS[kind].options
        for key, about in options.about().items():
            _, choices, kinds = found.setdefault(key, (about, [], []))
            choices += _choices(options.model_fields[key].annotation)
            kinds.append(kind)
    for key in given.keys() - found.keys() - {"kind"}:
        found[key] = About("Not a known option", "", ""), [], used
    for key, (about, choices, kinds) in found.items():
        scope = f" For: {', '.join(kinds)}." * (len(kinds) < len(KINDS))
        described = About(about.label, about.help + scope, "", about.unit)
        yield key, described, list(dict.fromkeys(choices)), bool({*kinds} & {*used})


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(map(str, get_args(annotation)))
    return (
        ["TRUE", "FALSE"]
        if annotation is bool
        else [c for a in get_args(annotation) for c in _choices(a)]
    )


def _format(value: Any, about: About) -> str:
    if isinstance(value, date):
        return DATE_AND_TIME if isinstance(value, datetime) else DATE
    return "0.0##%" if about.unit == "%" else ""


def _guide(book: Any, project: Project) -> None:
    sheet = SheetWriter(book, names.GUIDE, (22, 34, 120), "A2")
    sheet.add(*(sheet.cell(text, "header") for text in ("sheet", "header", names.MEANING)))
    for name in dict.fromkeys([*_USUAL, *TABLES]):
        spec = TABLES[name]
        sheet.add(*(sheet.cell(text, "optional") for text in (name, None, spec.title)))
        if isinstance(spec, SeriesSpec):
            sheet.add(None, sheet.cell(TIME, "bold"), _about(spec, project))
            continue
        for column in spec.columns:
            unit = column.quantity.default if column.quantity else None
            header = join_header(column.name, unit, project.currency)
            sheet.add(None, sheet.cell(header, "bold" if column.required else ""), column.help)


def _hidden(book: Any, project: Project) -> None:
    """What the window remembers, and the names for the drop-down lists."""
    if layout := get_layout(project):
        sheet = SheetWriter(book, names.LAYOUT, (), hidden=True)
        for name, (x, y) in layout.items():
            sheet.add(name, float(x), float(y))
    if recipes := get_recipes(project):
        sheet = SheetWriter(book, names.IMPORTS, (), hidden=True)
        for piece in _pieces(json.dumps(dict(recipes), default=manifest.to_json)):
            sheet.add(piece)
    sheet = SheetWriter(book, names.LISTS, (), hidden=True)
    lists = {kind: pd.Series(names_of(project, kind), dtype="str") for kind in ("owner", "area")}
    sheet.add(*lists)
    sheet.add_frame(pd.DataFrame(lists), project.timezone)
