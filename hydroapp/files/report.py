"""A run or a comparison as one HTML page that needs nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import takewhile

import numpy as np

from hydroapp.base.about import RESOURCES, VERSION
from hydroapp.base.problems import WARNING
from hydroapp.base.units import spell
from hydroapp.studies.catalogue import KINDS
from hydroapp.studies.day_ahead.origin import with_edits_said
from hydroapp.studies.findings import ALL_AREAS, Findings, column_label
from hydroapp.studies.template import true_source
from hydroapp.studies.water_value_grid import (
    BY_AREA,
    BY_AREA_TODAY,
    TODAY,
    TOGETHER,
    WaterValueGrid,
    largest_first,
)
from hydroapp.studies.wording import choice_label, in_words
from hydroapp.tables.headers import join_header
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import format_iso

_MOST_ROWS, _MOST_COLUMNS = 40, 7
_FOR_MANAGERS = (
    "agents",
    "players",
    "worth",
    "bounds",
    "owners",
    "figures",
    "runs",
    "differences",
    "sales",
    "market",
    "limits",
    "replay",
)
_MOST_GRIDS, _GRID_ROWS = 4, 26
_LARGEST_PLANTS = 15


@dataclass(frozen=True)
class Picture:
    title: str
    source: str
    """What the `src` of its image says."""


def report_html(
    title: str,
    project: Project,
    findings: Findings,
    pictures: Sequence[Picture],
    options: bool = True,
) -> str:
    """Long tables are left to the Excel export."""
    import jinja2

    tables = _largest_plants(findings, project) + _water_values(findings, project)
    tables += [
        (sheet.title, part)
        for name, sheet in findings.sheets.items()
        if name in _FOR_MANAGERS
        and 0 < len(sheet.table) <= _MOST_ROWS
        and "iteration" not in sheet.table.frame
        for part in _page_wide(sheet.table, project)
    ]
    figures = findings.figures.values()
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(RESOURCES), autoescape=True)
    return environment.get_template("report.html").render(
        title=title,
        project=project,
        summary=in_words(with_edits_said(findings).summary),
        source=true_source(project),
        warnings=[in_words(note) for note in findings.notes if note.startswith(WARNING)],
        notes=[in_words(note) for note in findings.notes if not note.startswith(WARNING)],
        headlines=[(f.label, f.text(project.currency)) for f in figures if f.headline],
        figures=[(f.label, f.text(project.currency)) for f in figures if not f.headline],
        areas=_areas(findings, project),
        pictures=pictures,
        tables=tables,
        options=option_texts(project) if options else [],
        made=f"HydroApp {VERSION}, {date.today()}",
    )


@dataclass(frozen=True)
class DisplayColumn:
    heading: str
    cells: list[str]
    is_number: bool


def _page_wide(table: Table, project: Project) -> list[list[DisplayColumn]]:
    """In parts that fit a page, each with the columns that name the rows."""
    frame = table.frame
    idle = [name for name in ("block", "area") if name in frame and frame[name].nunique() == 1]
    idle += ["stage"] if {"stage", "time"} <= set(frame) else []
    columns = display_columns(Table(frame.drop(columns=idle), table.units), project)
    keys = list(takewhile(lambda column: not column.is_number, columns[:2])) or columns[:1]
    rest, room = columns[len(keys) :], _MOST_COLUMNS - len(keys)
    return [keys + rest[first : first + room] for first in range(0, max(len(rest), 1), room)]


def _areas(findings: Findings, project: Project) -> list[tuple[str, list[DisplayColumn]]]:
    if not findings.opens_on_areas:
        return []
    sheet = findings.sheets["areas"]
    return [(sheet.title, display_columns(sheet.table, project, in_gwh=True))]


def _largest_plants(findings: Findings, project: Project) -> list[tuple[str, list[DisplayColumn]]]:
    if not findings.opens_on_areas:
        return []
    plants = findings.sheets["plants"].table
    rows = plants.frame.nlargest(_LARGEST_PLANTS, "generation_mwh").drop(columns="owner")
    title = f"The {len(rows)} plants that generate most, of {len(plants)}"
    return [(title, display_columns(Table(rows, plants.units), project, in_gwh=True))]


def _water_values(findings: Findings, project: Project) -> list[tuple[str, list[DisplayColumn]]]:
    """Today's; and the largest reservoirs', or the areas', at some fillings and stages."""
    tables = {name: sheet.table for name, sheet in findings.sheets.items()}
    if TODAY not in tables:
        return []
    now, later = (BY_AREA_TODAY, BY_AREA) if BY_AREA in tables else (TODAY, TOGETHER)
    today, names = tables[now], tables[now].frame.iloc[:, 0]
    plants = largest_first(tables[later])
    shown = today.frame[names.isin(plants[:_MOST_ROWS])]
    if later == BY_AREA:
        plants = [area for area in plants if area != ALL_AREAS] or plants
    shown = shown.drop(columns=["storage_hm3", "error"]).assign(
        settled=shown["settled"].map({0: "no", 1: "yes"}).astype("str")
    )
    found = [(findings.sheets[now].title, display_columns(Table(shown, today.units), project))]
    for plant in plants[:_MOST_GRIDS]:
        grid = WaterValueGrid.of(tables, plant, later)
        every, digits = -(-len(grid.starts) // _GRID_ROWS), decimals_for(grid.values)
        columns = [DisplayColumn("Time", format_iso(grid.starts[::every], project.timezone), False)]
        for f in range(0, len(grid.fillings), 2):
            texts = [display_number(value, digits) for value in grid.values[::every, f]]
            pairs = zip(texts, grid.is_settled[::every, f], strict=True)
            cells = [text if is_settled else f"({text})" for text, is_settled in pairs]
            columns.append(DisplayColumn(f"{100 * grid.fillings[f]:.0f} % full", cells, True))
        title = (
            f"Water values of {plant} at the stage's end, in {spell(grid.unit, project.currency)}"
        )
        found.append((title + ". In brackets: not settled" * (not grid.is_settled.all()), columns))
    return found


def option_texts(project: Project) -> list[str]:
    """By their names in the window, and without those that could not matter."""
    given = next(iter(project.studies.values()), {})
    study, texts = KINDS.get(str(given.get("kind"))), []
    for name, about in study.options.about().items() if study else ():
        value = given.get(name)
        if value in (None, []) or (
            about.when and given.get(about.when[0], about.when[1][0]) not in about.when[1]
        ):
            continue
        if isinstance(value, bool):
            value = "yes" if value else "no"
        elif isinstance(value, str) and not about.picks and value.islower():
            value = choice_label(value)
        elif isinstance(value, int | float):
            number = value * 100 if about.unit == "%" else value
            value = f"{number:.10g} {spell(about.unit, project.currency)}"
        text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        texts.append(f"{about.label}: {text.removesuffix(' 00:00:00').strip()}")
    return texts


def display_columns(table: Table, project: Project, in_gwh: bool = False) -> list[DisplayColumn]:
    columns = []
    for name, values in table.frame.items():
        kind, unit = kind_of(values), table.units.get(name)
        cells = (
            format_iso(values, project.timezone)
            if kind == "time"
            else values.astype("str").fillna("").tolist()
        )
        if kind == "number":
            numbers = values.to_numpy() * (100 if unit == "%" else 1)
            if in_gwh and unit == "MWh":
                numbers, unit = numbers / 1000, "GWh"
            is_huge = (numbers > 1000) & (unit == "%")
            numbers = np.where(is_huge, np.nan, numbers)
            digits = None if unit is None else decimals_for(numbers)
            cells = [
                "over 1,000" if huge else display_number(n, digits)
                for n, huge in zip(numbers, is_huge, strict=True)
            ]
        columns.append(
            DisplayColumn(
                join_header(column_label(name), unit, project.currency),
                cells,
                kind in ("number", "integer"),
            )
        )
    return columns


def decimals_for(values: np.ndarray) -> int:
    """Enough for about five digits of the largest, and none where all are whole."""
    known = np.abs(values[np.isfinite(values)])
    if not len(known) or np.allclose(known, known.round(), rtol=0, atol=1e-9):
        return 0
    return int(np.clip(4 - np.floor(np.log10(known.max())), 0, 2 if known.max() >= 1 else 4))


def display_number(value: float, decimals: int | None) -> str:
    if not np.isfinite(value):
        return ""
    if decimals is None:
        decimals = decimals_for(np.array([round(value, 4)]))
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"
