"""What the reader detects in a file, each of which the planner can overrule."""

from dataclasses import dataclass

from hydroapp.base.problems import InputError, Problem

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
"""In the order that they are believed: a comma or a space may be part of a value."""

CHOICES = {
    "separator": tuple(SEPARATORS),
    "decimal": ("point", "comma"),
    "dates": ("dmy", "mdy", "ymd"),
    "layout": ("wide", "long", "matrix"),
    "water_year": ("start", "end"),
    "stamps": ("start", "end"),
    "repeats": ("series", "periods", "duplicates"),
}


@dataclass(frozen=True)
class Hints:
    """None: to be detected, or, in what was detected, not applicable."""

    encoding: str | None = None
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    """The line that names the columns, from 1. 0: there is none."""
    layout: str | None = None
    dates: str | None = None
    water_year: str | None = None
    """Whether a year that starts after January is named after its `start` or its `end`."""
    timezone: str | None = None
    unit: str | None = None
    stamps: str | None = None
    """Whether a time is the `start` or the `end` of its interval."""
    missing: str | None = None
    """Numbers and words that stand for no value, with semicolons between; or `none`."""
    repeats: str | None = None
    """What the rows with one and the same time are."""


def is_hint(name: str, value: object) -> bool:
    """Whether a stored value can be used as a hint."""
    if name == "header":
        return isinstance(value, int) and value >= 0
    known = name in Hints.__annotations__ and isinstance(value, str)
    return known and value in CHOICES.get(name, (value,))


class Ambiguous(InputError):
    """The file can be read in more than one way. Setting `hint` settles it."""

    def __init__(self, problem: Problem | str, hint: str, answers: tuple[str, ...] = ()) -> None:
        super().__init__(problem)
        self.hint, self.answers = hint, answers or CHOICES.get(hint, ())

    def __reduce__(self) -> tuple[type, tuple[Problem, str, tuple[str, ...]]]:
        return Ambiguous, (self.problems[0], self.hint, self.answers)

    @property
    def flag(self) -> str:
        """The way to settle it on the command line."""
        quoted = (f'"{text}"' if {*text} & {*" ;"} else text for text in self.answers[:5])
        return f"--{self.hint.replace('_', '-')} {'|'.join(quoted) or self.hint.upper()}"

    @property
    def argument(self) -> str:
        """The way to settle it in Python."""
        return f"{self.hint}={' or '.join(map(repr, self.answers[:5])) or '...'}"
