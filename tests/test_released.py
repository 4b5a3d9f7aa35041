"""Nothing that scripts and stored projects may name is ever withdrawn."""

import inspect

from support import ROOT

import hydroapp
from hydroapp.cli import commands
from hydroapp.studies.catalogue import KINDS
from hydroapp.tables.schema import RECORDS, SERIES


def names():
    for name in hydroapp.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(hydroapp, name)):
            yield from (f"python {name} {p}" for p in inspect.signature(function).parameters)
    for name, command in commands().commands.items():
        yield from (f"command {name} {flag}" for p in command.params for flag in p.opts)
    for kind, study in KINDS.items():
        yield from (f"study {kind} {option}" for option in study.options.model_fields)
    for name, spec in RECORDS.items():
        yield from (f"table {name} {column.name}" for column in spec.columns)
    yield from (f"series {name}" for name in SERIES)


def test_every_released_name_is_still_there():
    released = (ROOT / "tests" / "samples" / "released.txt").read_text("utf-8").splitlines()
    assert len(released) > 400
    assert set(released) - set(names()) == set()
