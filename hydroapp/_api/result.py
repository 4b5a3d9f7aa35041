"""What a run returns."""

from dataclasses import dataclass, field

import pandas as pd

from hydroapp.base import notebook
from hydroapp.base.problems import WARNING
from hydroapp.base.units import spell
from hydroapp.files.report import display_columns
from hydroapp.files.store import Run
from hydroapp.studies.findings import Findings
from hydroapp.tables.project import Project
from hydroapp.tables.table import local_frame


@dataclass(frozen=True)
class Result:
    """What `run` returns. Money is in the project's currency."""

    _findings: Findings = field(repr=False)
    _inputs: Project = field(repr=False)
    name: str = ""
    """The study's, with the options that were changed for the run."""
    _record: Run | None = field(default=None, repr=False, compare=False)
    """None for a comparison."""

    @property
    def status(self) -> str:
        """Why the run ended, such as `converged`, `stalled` or `time-limit`."""
        return self._findings.status

    @property
    def summary(self) -> str:
        """The outcome in a few plain sentences."""
        return self._findings.summary

    @property
    def notes(self) -> list[str]:
        """Assumptions and warnings that qualify it."""
        return list(self._findings.notes)

    @property
    def seconds(self) -> float:
        return self._findings.seconds

    @property
    def figures(self) -> dict[str, float]:
        return {name: float(figure.value) for name, figure in self._findings.figures.items()}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy tables. Each frame's `attrs["units"]` gives its columns' units."""
        tables = {}
        for name, sheet in self._findings.sheets.items():
            frame = tables[name] = local_frame(sheet.table, self._inputs.timezone)
            units = {c: spell(u, self._inputs.currency) for c, u in sheet.table.units.items()}
            frame.attrs["units"] = {c: "fraction" if u == "%" else u for c, u in units.items()}
        return tables

    def __repr__(self) -> str:
        return f"<Result: {self.summary}>"

    def _repr_html_(self) -> str:
        findings, warnings = self._findings, [n for n in self.notes if n.startswith(WARNING)]
        figures = [(f.label, f.text(self._inputs.currency)) for f in findings.figures.values()]
        shown = notebook.table(["Figure", "Value"], figures)
        if self._record is None and "runs" in findings.sheets:
            columns = display_columns(findings.sheets["runs"].table, self._inputs)
            rows = list(zip(*(column.cells for column in columns), strict=True))
            shown += notebook.table([column.heading for column in columns], rows)
        tables = [(name, s.title, f"{len(s.table):,}") for name, s in findings.sheets.items()]
        return notebook.page(
            notebook.heading(f"{self._inputs.name}: {self.name}"),
            notebook.paragraphs([self.summary, *warnings]),
            shown,
            notebook.paragraphs(note for note in self.notes if note not in warnings),
            notebook.folded("Tables", notebook.table(["Name", "Holds", "Rows"], tables)),
        )
