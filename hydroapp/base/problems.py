"""What is wrong with a project's inputs, and where."""

import dataclasses
import difflib
from collections.abc import Iterable

WARNING = "Warning: "
"""A note of a result that begins so is shown with its summary."""
OUT_OF_MEMORY = (
    "the computer ran out of memory; use fewer stages, scenarios, simulations or workers"
)


@dataclasses.dataclass(frozen=True)
class Problem:
    """One finding. An error blocks a run; a warning does not."""

    message: str
    table: str | None = None
    row: int | None = None
    """Counted from 1, without the header."""
    field: str | None = None
    subject: str | None = None
    """The plant or time that the row stands for."""
    study: str | None = None
    is_error: bool = True
    cell: str | None = dataclasses.field(default=None, compare=False)
    """Such as ``sheet hydro, cell C5``, if the table is as a workbook gave it."""

    @property
    def place(self) -> str:
        """For example ``hydro, row 2 (Lake), turbine_to``."""
        row = self.cell or (None if self.row is None else f"row {self.row}")
        if self.subject:
            row = f"{row} ({self.subject})" if row else self.subject
        study = None if self.study is None else f"study {self.study}"
        whole = None if self.cell else self.table or study
        return ", ".join(part for part in (whole, row, self.field) if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(ValueError):
    """The inputs cannot be used. ``problems`` lists why."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(p if isinstance(p, Problem) else Problem(p) for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SolverError(RuntimeError):
    """The solver failed on inputs that passed every check."""


def raise_errors(problems: Iterable[Problem]) -> None:
    """Raise the errors among `problems`, if there are any."""
    if errors := [problem for problem in problems if problem.is_error]:
        raise InputError(*errors)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the likely spelling, or the choices."""
    known = list(choices)
    by_case = {choice.casefold(): choice for choice in known}
    if close := difflib.get_close_matches(word.casefold(), by_case, n=1, cutoff=0.7):
        return f"; did you mean '{by_case[close[0]]}'?"
    return f"; choose from {', '.join(known)}" if 0 < len(known) <= 12 else ""
