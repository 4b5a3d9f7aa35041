"""How commands open their PROJECT."""

import os

import click

from hydroapp.base.problems import InputError
from hydroapp.files.document import Document
from hydroapp.tables.project import Project


def open_project(source: str | os.PathLike[str], save: bool = False) -> Document:
    """Another tool's case is converted, and the account of that goes to standard error."""
    document = Document.open(source)
    if save and document.path is None:
        document.close()
        raise InputError("only a .hydro file can keep runs; make one with 'hydroapp convert'")
    if document.account:
        click.echo(f"{document.account}\n", err=True)
    return document


def load_project(source: str | os.PathLike[str]) -> Project:
    with open_project(source) as document:
        return document.project


def load_to_edit(source: str | os.PathLike[str]) -> Project:
    """For a command that writes its PROJECT back."""
    with Document.open(source) as document:
        if document.account:
            raise InputError(
                f"{source} is another tool's case, which HydroApp only reads; make a project of "
                "it with 'hydroapp convert'"
            )
        if not os.path.lexists(source):
            raise InputError("a bundled example cannot be changed; copy it with 'hydroapp convert'")
        return document.project
