"""Findings as text, as JSON, or in a file: the same flags for every command that has any."""

import json
import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from hydroapp.base.problems import WARNING, InputError, Problem
from hydroapp.cli.terminal import terminal
from hydroapp.files.bids import check_bid_target, write_bids
from hydroapp.files.exporting import check_target, is_for_a_folder
from hydroapp.files.report import display_columns
from hydroapp.files.result_files import write_result_tables
from hydroapp.gui.results.drawn_files import DRAWN, draw_file
from hydroapp.runs.bids import bids_of
from hydroapp.runs.comparison import COMPARISON_TABLES
from hydroapp.studies.day_ahead.auction import MATRIX
from hydroapp.studies.day_ahead.origin import with_edits_said
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import format_iso

_FLAGS = (
    click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
    click.option(
        "--out",
        multiple=True,
        type=click.Path(path_type=Path),
        help="A report (.html, .pdf), tables (.xlsx, .csv, folder) or a chart (.png, .pdf).",
    ),
    click.option(
        "--table", "tables", multiple=True, metavar="NAME", help="Print or write this table."
    ),
    click.option("--chart", metavar="TITLE", help="Write this chart instead of a report."),
    click.option(
        "--bids",
        multiple=True,
        type=click.Path(path_type=Path),
        help="Write the bid matrix for the exchange (.csv, .xlsx, .json).",
    ),
)


def output_flags(command: Callable[..., None]) -> Callable[..., None]:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def warn(problems: Iterable[Problem]) -> None:
    for problem in problems:
        click.echo(f"{WARNING}{problem}", err=True)


class NotWritten(InputError):
    """A result did not reach a file that was asked for."""


@dataclass(frozen=True)
class Output:
    as_json: bool
    out: tuple[Path, ...]
    tables: tuple[str, ...]
    chart: str | None
    bids: tuple[Path, ...]

    def check(self, known: Collection[str] | None) -> None:
        """Before solving. `known` are the tables that one run can have; None for a comparison."""
        names = COMPARISON_TABLES if known is None else known
        for name in set(self.tables) - set(names):
            raise InputError(f"there is no table '{name}'; there are {', '.join(names)}")
        if self.chart and not any(path.suffix.lower() in DRAWN for path in self.out):
            raise InputError("--chart needs a .png or .pdf file to write it to, with --out")
        if self.bids and MATRIX not in names:
            raise InputError("--bids needs a single run, of a day-ahead study")
        for path in self.bids:
            check_bid_target(path)
        for path in self.out:
            suffix = path.suffix.lower()
            check_target(path, is_folder=suffix not in DRAWN and is_for_a_folder(path))
            if suffix == ".csv" and len(set(self.tables)) != 1:
                raise InputError(
                    "a CSV file holds one table; choose one with --table, or name a folder or an "
                    ".xlsx file"
                )

    def give(
        self, title: str, inputs: Project, findings: Findings, *, is_comparison: bool = False
    ) -> None:
        """One file that cannot be written does not keep the others from it."""
        findings = with_edits_said(findings)
        known = [name for name in self.tables if name in findings.sheets]
        usual = [next(iter(findings.sheets))] if is_comparison and not self.tables else known
        usual = usual or ["areas"] * findings.opens_on_areas
        click.echo(
            _as_json(findings, inputs, known) if self.as_json else _as_text(findings, inputs, usual)
        )
        problems, is_run = list[Problem](), not is_comparison
        for path in (*self.bids, *self.out):
            try:
                if path in self.bids:
                    warn(write_bids(*bids_of(inputs, findings), path))
                elif path.suffix.lower() in DRAWN:
                    with terminal() as monitor:
                        monitor.say(f"Writing {path}")
                        draw_file(title, inputs, findings, path, self.chart, is_run, monitor.say)
                elif known or not self.tables:
                    write_result_tables(title, inputs, findings, path, known, is_run)
            except InputError as error:
                problems += error.problems
        if problems:
            raise NotWritten(*problems)
        for name in set(self.tables) - set(known):
            raise InputError(f"this run has no table '{name}'; it has {', '.join(findings.sheets)}")


def _as_text(findings: Findings, inputs: Project, tables: list[str]) -> str:
    width = max((len(figure.label) for figure in findings.figures.values()), default=0)
    warnings = [note for note in findings.notes if note.startswith(WARNING)]
    lines = [findings.summary, "", *warnings, *[""] * bool(warnings)]
    lines += [f"  {f.label:<{width}}  {f.text(inputs.currency)}" for f in findings.figures.values()]
    for name in tables:
        columns = []
        for column in display_columns(findings.sheets[name].table, inputs, name == "areas"):
            cells = [column.heading, *column.cells]
            pad = str.rjust if column.is_number else str.ljust
            columns.append([pad(cell, max(map(len, cells))) for cell in cells])
        lines += ["", findings.sheets[name].title, *map("  ".join, zip(*columns, strict=True))]
    lines += ["", *(f"Note: {note}" for note in findings.notes if note not in warnings)]
    return "\n".join([*lines, *[f"Solved in {findings.seconds:.1f} s."] * bool(findings.seconds)])


def _as_json(findings: Findings, inputs: Project, also: list[str]) -> str:
    figures = {n: float(f.value) for n, f in findings.figures.items() if math.isfinite(f.value)}
    shown = {n: s.table for n, s in findings.sheets.items() if not s.detail or n in also}
    described = {
        "status": findings.status,
        "seconds": findings.seconds,
        "summary": findings.summary,
        "notes": findings.notes,
        "figures": figures,
        "tables": {name: _rows(table, inputs.timezone) for name, table in shown.items()},
    }
    return json.dumps(described, allow_nan=False)


def _rows(table: Table, timezone: str) -> list[dict[str, Any]]:
    columns: list[list[Any]] = []
    for _, values in table.frame.items():
        if kind_of(values) == "time":
            columns.append(format_iso(values, timezone))
        elif kind_of(values) == "number":
            columns.append([value if math.isfinite(value) else None for value in values.tolist()])
        else:
            columns.append(values.tolist())
    return [dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True)]
