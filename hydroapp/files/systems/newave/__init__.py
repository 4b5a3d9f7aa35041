"""Decks for NEWAVE, CEPEL's hydro-thermal model of Brazil: a folder, or its zip."""

from pathlib import Path

from hydroapp.files.systems.newave.folder import ENTRY_FILES, is_deck
from hydroapp.files.systems.reader import Account, SystemReader
from hydroapp.tables.project import Project


def _read(path: Path) -> tuple[Project, Account]:
    from hydroapp.files.systems.newave.conversion import convert  # it loads inewave

    return convert(path)


def _owns(target: Path) -> bool:
    """A deck may name its files anything, so only projects are replaced in its folder."""
    target, suffix = target.resolve(), target.suffix.lower()
    could_be_part = suffix == ".dat" or (target.is_file() and suffix != ".hydro")
    return is_deck(target) or (could_be_part and is_deck(target.parent))


READER = SystemReader(
    title="NEWAVE deck",
    patterns=(*ENTRY_FILES, *map(str.upper, ENTRY_FILES), "*.zip"),
    recognises=is_deck,
    read=_read,
    owns=_owns,
)
