"""How commands open their PROJECT."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from hydroapp.base.problems import InputError
from hydroapp.files.atomic import check_writable
from hydroapp.files.document import Document
from hydroapp.files.folder_writing import write_folder
from hydroapp.files.lock import locked
from hydroapp.files.manifest import MANIFEST
from hydroapp.files.systems import reader_for
from hydroapp.files.workbook.names import WORKBOOKS
from hydroapp.tables.project import Project


def open_project(source: str | os.PathLike[str], save: bool = False) -> Document:
    """Another tool's case is converted, and the account of that goes to standard error."""
    document = Document.open(source)
    if save and document.path is None:
        document.close()
        raise InputError("only a .hydro file can keep runs; make one with 'hydroapp convert'")
    if save and document.path:
        try:
            check_writable(document.path)
        except InputError:
            document.close()
            raise
    if document.account:
        click.echo(f"{document.account}\n", err=True)
    return document


def load_project(source: str | os.PathLike[str]) -> Project:
    with open_project(source) as document:
        return document.project


@contextmanager
def editing(source: str | os.PathLike[str]) -> Iterator[Document]:
    """For a command that writes its PROJECT back. Others who would do so wait their turn."""
    path = Path(source)
    if not path.exists() or (not (path / MANIFEST).is_file() and reader_for(path)):
        with Document.open(source) as document:
            raise InputError(
                f"{source} is another tool's case, which HydroApp only reads; make a project of "
                "it with 'hydroapp convert'"
                if document.account
                else "a bundled example cannot be changed; copy it with 'hydroapp convert'"
            )
    if path.suffix.lower() in WORKBOOKS and path.is_file():
        raise InputError(
            f"{source} is not written back, since its formulas and added sheets would be lost; "
            "make a .hydro file of it with 'hydroapp convert'"
        )
    check_writable(guarded := path / MANIFEST if path.is_dir() else path)
    with locked(guarded), Document.open(path) as document:
        yield document
        if document.path:
            document.save()
        else:
            write_folder(document.project, guarded.parent)
