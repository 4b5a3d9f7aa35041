"""The series in an archive's several files, as one reading."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from hydroapp.base.problems import WARNING, InputError, suggest
from hydroapp.files.reading import words
from hydroapp.files.reading.blocks import NoDates
from hydroapp.files.reading.cells import Progress
from hydroapp.files.reading.forms.signatures import NoData
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.files.reading.series import FoundSeries, Reading

Read = Callable[[bytes, Hints], Reading]
_SHARED = ("dates", "decimal")
"""What one file leaves open, the others may settle."""
_ABOUT = re.compile("read ?me|licen[cs]e|metadat|leeme|leiame|liesmich|lesmeg")


def read_all(
    files: dict[str, bytes], hints: Hints, read: Read, progress: Progress | None
) -> Reading:
    """The hint `sheet` may name one of them, to be read alone; or else a sheet in each."""
    names = list(files)
    if hints.sheet in files:
        alone = read(files[hints.sheet], replace(hints, sheet=None))
        return replace(alone, found=replace(alone.found, sheet=hints.sheet), sheets=names)
    readings, failures = dict[str, Reading](), dict[str, InputError]()
    for n, name in enumerate(names):
        try:
            if _ABOUT.search(words.fold(PurePosixPath(name).name)):
                raise NoData("it describes the data")
            readings[name] = read(files[name], hints)
        except InputError as error:
            failures[name] = error
        if progress:
            progress((n + 1) / len(names))
    if hints.sheet and not any(
        reading.found.sheet for reading in readings.values() if reading.sheets
    ):
        raise InputError(f"the archive has no file '{hints.sheet}'{suggest(hints.sheet, names)}")
    notes = list(_settle(files, hints, read, readings, failures))
    readings = {name: readings[name] for name in names if name in readings}
    notes[:0] = [f"{len(readings)} of the archive's {len(names)} files were read."]
    notes += dict.fromkeys(note for reading in readings.values() for note in reading.notes)
    found = replace(next(iter(readings.values())).found, sheet=hints.sheet)
    return Reading(_combined(readings), found, notes, names)


def _settle(
    files: dict[str, bytes],
    hints: Hints,
    read: Read,
    readings: dict[str, Reading],
    failures: dict[str, InputError],
) -> Iterator[str]:
    """Add what can now be read, and give notes on what is left out.

    A file that fails, and is named like one that is read, stops all: it would leave a hole.
    """
    found = {key: {getattr(r.found, key) for r in readings.values()} - {None} for key in _SHARED}
    agreed = replace(hints, **{key: said.pop() for key, said in found.items() if len(said) == 1})
    shapes, without_series = set(map(_shape, readings)), []
    for name, error in failures.items():
        try:
            if not isinstance(error, Ambiguous) or error.hint not in _SHARED:
                raise error
            readings[name] = read(files[name], agreed)
        except Ambiguous as question:
            raise Ambiguous(f"{name}: {question}", question.hint, question.answers) from error
        except InputError as fault:
            is_other = isinstance(fault, NoDates | NoData)
            if _shape(name) in shapes or not (readings or is_other):
                raise InputError(f"{name}: {fault}") from error
            if is_other:
                without_series.append(name)
            else:
                yield f"{WARNING}{name} is left out: {fault}."
    if not readings:
        raise NoDates
    if without_series:
        yield f"Left out, since they hold no series: {', '.join(without_series[:10])}."


def _shape(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def _combined(readings: dict[str, Reading]) -> list[FoundSeries]:
    """Series with one name are joined if they follow on; otherwise their files name them."""
    groups: dict[str, list[tuple[str, FoundSeries]]] = {}
    for name, reading in readings.items():
        for one in reading.series:
            groups.setdefault(one.title, []).append((name, one))
    combined = []
    for parts in groups.values():
        if joined := _joined(parts):
            combined.append(joined)
            continue
        # Such as north-2020.csv, north-2021.csv and south-2020.csv.
        by_stem: dict[str, list[tuple[str, FoundSeries]]] = {}
        for name, one in parts:
            by_stem.setdefault(_without_date(_stem(name)), []).append((name, one))
        for stem, alike in by_stem.items():
            joined = _joined(alike) if len(alike) > 1 else None
            for name, one in [(stem, joined)] if joined else [(_stem(n), s) for n, s in alike]:
                is_vague = words.label(one.name) in words.GENERIC
                combined.append(replace(one, name=name if is_vague else f"{name} {one.name}"))
    return combined


def _stem(name: str) -> str:
    return str(PurePosixPath(name).with_suffix(""))


def _without_date(stem: str) -> str:
    return re.sub(r"[-_ .]?(?<!\d)(?:19|20)\d\d(?:[-_.]?\d\d){0,3}(?!\d)", "", stem).strip("/_- ")


def _joined(parts: list[tuple[str, FoundSeries]]) -> FoundSeries | None:
    first, series = parts[0][1], [one for _, one in parts]
    if len(parts) == 1:
        return first
    is_vague = words.label(first.name) in words.GENERIC
    if is_vague and len({_shape(name) for name, _ in parts}) > 1:
        return None
    if len({(one.unit, str(one.times.tz)) for one in series}) > 1:
        return None
    times = first.times.append([one.times for one in series[1:]])
    values = np.concatenate([one.values for one in series])
    distinct = pd.DataFrame({"time": times.asi8, "value": values}).dropna().drop_duplicates()
    own = sum(one.times.duplicated().sum() for one in series)
    if distinct["time"].duplicated().sum() - own > 0.05 * len(distinct):
        return None
    order = np.argsort(times.asi8, kind="stable")
    return replace(first, times=times[order], values=values[order])
