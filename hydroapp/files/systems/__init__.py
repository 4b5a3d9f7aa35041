"""Whole systems in other tools' files. To add a format, list its `SystemReader` here."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from hydroapp.base.problems import InputError
from hydroapp.files.systems import jade, newave, shop
from hydroapp.files.systems.reader import Account, SystemReader
from hydroapp.tables.project import Project

READERS: tuple[SystemReader, ...] = (jade.READER, shop.READER, newave.READER)
_MOST_LOOKED_AT = 20


def reader_for(path: Path) -> SystemReader | None:
    return next((reader for reader in READERS if reader.recognises(path)), None)


def refuse_wrapped(folder: Path) -> None:
    """Say so if a folder is no case but holds one, as a zip's often does once it is unpacked."""
    with suppress(OSError):
        for inner in islice(folder.iterdir(), _MOST_LOOKED_AT):
            if inner.is_dir() and (reader := reader_for(inner)):
                raise InputError(
                    f"{folder} is not a project, but '{inner.name}' in it is a {reader.title}; "
                    "open that"
                )


def read_system(reader: SystemReader, path: Path) -> tuple[Project, Account]:
    """The account is also the project's description, so that it stays with it."""
    project, account = reader.read(path)
    return replace(project, description=str(account)), account


def protect_cases(target: Path) -> None:
    """Refuse a file or folder to be written, if it is part of another tool's case."""
    for reader in READERS:
        if reader.owns(target):
            raise InputError(
                f"{target} belongs to a {reader.title}, which HydroApp only reads; write to a "
                ".hydro file or another folder, as 'hydroapp convert' does"
            )
