"""Tables of cuts as they are found: a CSV file, a workbook, a folder, a run, or ProdRisk's."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hydroapp.base.problems import InputError, Problem, raise_errors
from hydroapp.base.units import spell
from hydroapp.files.document import SUFFIX, Document
from hydroapp.files.reading.cells import Cells, from_bytes, read_bytes
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import NumberReader
from hydroapp.files.reading.records import find_table, unescape
from hydroapp.files.systems.reader import listed
from hydroapp.files.systems.shop import prodrisk
from hydroapp.files.systems.shop.cut_sets import in_money_of
from hydroapp.tables.project import Project, get_table, put_table
from hydroapp.tables.table import Table
from hydroapp.validation import validate
from hydroapp.validation.network import NETWORK_TABLES

KEYS = (
    *("cut", "plant", "slope", "storage", "value"),
    *("intercept", "iteration", "stage", "markov_state", "time"),
)
"""The columns that are not named after a state."""
_TEXTS = ("cut", "plant", "time")


@dataclass(frozen=True, eq=False)
class CutSource:
    """Units are as the file spells them, and a file's rows are indexed by their line."""

    title: str
    cuts: Table
    states: Table | None = None
    """Where the run left each stage."""
    is_cost: bool | None = None
    """None where the file does not say."""


def read_source(path: Path, run: int | None = None) -> CutSource:
    if path.suffix.lower() == SUFFIX:
        return _saved_run(path, run)
    if run is not None:
        raise InputError(f"only a {SUFFIX} file holds runs")
    path = path / "cuts.csv" if path.is_dir() else path
    data = read_bytes(path)
    cells = from_bytes(data, Hints())
    sheets = {name.lower(): name for name in cells.sheets + cells.hidden_sheets}
    if "cuts" in sheets:
        cells = from_bytes(data, Hints(sheet=sheets["cuts"]))
    cuts, states = _table(cells), None
    if "stage" in cuts.columns and "states" in sheets:
        states = _table(from_bytes(data, Hints(sheet=sheets["states"])))
    elif any(":" in name and not name.startswith("storage:") for name in cuts.columns):
        beside = path.with_name("states.csv")
        states = _table(from_bytes(read_bytes(beside), Hints())) if beside.is_file() else None
    return CutSource(path.name, cuts, states)


def read_prodrisk(path: Path, project: Project, notes: list[str]) -> CutSource:
    """Of several sets, the one that values the most of the project's reservoirs."""
    project = put_table(project, "end_cuts", get_table(Project(), "end_cuts"))
    raise_errors(problem for problem in validate(project) if problem.table in NETWORK_TABLES)
    sets = sorted(prodrisk.read_cuts(path, project, notes), key=lambda s: -len(s.reservoirs))
    if not sets:
        raise InputError(
            "no module is a reservoir of the project; a file with a NAMELIST, beside this one, "
            "must give each reservoir's name and its module's number"
        )
    if others := [name for each in sets[1:] for name in each.reservoirs]:
        notes.append(
            f"A project holds one set of cuts, so those for {listed(others)} are left out."
        )
    cuts, sentence = in_money_of(project, sets[0])
    notes.append(sentence)
    return CutSource(path.name, cuts.table())


def _table(cells: Cells) -> Table:
    block = find_table(cells.rows)
    names = [_key(name) for name in block.names]
    for column, name in enumerate(names):
        if name and name in names[:column]:
            raise InputError(Problem("this column appears twice", field=name))
        if column and not name and any(block.columns[column]):
            raise InputError(f"column {column + 1} has values but no header")
    numeric = [block.columns[c] for c, name in enumerate(names) if name and name not in _TEXTS]
    reader = NumberReader(numeric, None, cells.likely_decimal)
    columns = {
        name: [unescape(cell) for cell in block.columns[c]]
        if name in _TEXTS
        else reader.read(block.columns[c], block.place(c))
        for c, name in enumerate(names)
        if name
    }
    units = {name: unit for name, unit in zip(names, block.units, strict=True) if unit}
    return Table(pd.DataFrame(columns, index=block.lines), units)


def _key(name: str) -> str:
    plain = name.lower().replace(" ", "_")
    return plain if plain in KEYS else name


def _saved_run(path: Path, number: int | None) -> CutSource:
    """By default, the only run that has cuts."""
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    with Document.open(path) as document:
        runs = {run.id: run for run in document.runs() if run.id is not None}
        if number is not None and number not in runs:
            raise InputError(f"there is no run {number}; 'hydroapp runs' lists them")
        usable = [
            each
            for each in (runs if number is None else [number])
            if "cuts" in document.store.findings(each).sheets
        ]
        if not usable:
            raise InputError(f"run {number} has no cuts" if number else "no saved run has cuts")
        if len(usable) > 1:
            choices = ", ".join(f"{each} ({runs[each].name})" for each in usable[-20:])
            raise InputError(f"several runs have cuts, so choose the run: {choices}")
        run, sheets = runs[usable[0]], document.store.findings(usable[0]).sheets
        inputs = document.store.project(usable[0])

    cuts = sheets["cuts"].table
    return CutSource(
        f"run {run.id} ({run.name}) of {path.name}",
        Table(cuts.frame, {name: spell(u, inputs.currency) for name, u in cuts.units.items()}),
        sheets["states"].table if "states" in sheets else None,
        inputs.studies.get(run.study, {}).get("kind") == "least-cost",
    )
