"""What a reader of another tool's files provides, and what it gives back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from hydroapp.tables.project import Project

_MOST_LISTED = 12


@dataclass
class Account:
    """What became of a case, in plain sentences. All that is not modelled as given is in it."""

    heading: str
    read: list[str] = field(default_factory=list)
    simplified: list[str] = field(default_factory=list)
    """Approximated, changed or guessed."""
    left_out: list[str] = field(default_factory=list)

    @property
    def sections(self) -> dict[str, list[str]]:
        return {"Read": self.read, "Simplified": self.simplified, "Left out": self.left_out}

    def __str__(self) -> str:
        parts = (
            "\n".join([f"{title}:", *(f"- {line}" for line in lines or ["Nothing."])])
            for title, lines in self.sections.items()
        )
        return "\n\n".join([self.heading, *parts])


@dataclass(frozen=True)
class SystemReader:
    title: str
    """For example `JADE or DOASA case`."""
    patterns: tuple[str, ...]
    """For a file dialog."""
    recognises: Callable[[Path], bool]
    """Whether a file or folder is such a case, broken or not. Quick, and it never raises."""
    read: Callable[[Path], tuple[Project, Account]]
    owns: Callable[[Path], bool]
    """Whether writing this file, or tables into this folder, could harm such a case."""


def listed(names: Iterable[object]) -> str:
    """`A, B and C`, cut short if there are many."""
    texts = list(dict.fromkeys(map(str, names)))
    if len(texts) > _MOST_LISTED:
        texts[_MOST_LISTED - 1 :] = [f"{len(texts) - _MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
