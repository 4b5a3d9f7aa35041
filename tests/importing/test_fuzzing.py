"""Damaged and oversized files end in a result or a clear error."""

import io
import json
import os
import random
import zipfile

import pytest
from importing.samples import LAYOUTS, MONTHS, lines, read, workbook
from importing.test_layouts import DAILY, SUNDAY
from support import ROOT, example

from hydroapp.base.problems import InputError
from hydroapp.files.folder import read_table
from hydroapp.files.importing.merging import import_series
from hydroapp.files.importing.plants import PlantList
from hydroapp.files.importing.recipe import Feed, Recipe
from hydroapp.files.reading import columns, limits
from hydroapp.files.reading.hints import CHOICES, Hints
from hydroapp.files.reading.reader import read_file
from hydroapp.tables.schema import TABLES

ROUNDS = int(os.environ.get("HYDROAPP_FUZZ_ROUNDS", "200"))
TOKENS = [
    *(bytes([byte]) for byte in b';,\t\n"#<>-.:/0 9\0\xff'),
    *b"Total 1e308 2020 1990/91 24:00 Jan Week Hour Scenario Probability [m3/s] <td> tz".split(),
    *b"9999-99-99 1701-01-01 2249-12-31 29.02.2021 {} \xc2\xb2 \xd9\xa3 \xe2\x91\xa0".split(),
]
HINTS = [
    *[{}] * 12,
    *({name: value} for name, values in CHOICES.items() for value in values),
    *({"header": line} for line in range(4)),
    *({"timezone": zone} for zone in ("Europe/Oslo", "America/Sao_Paulo")),
]
SEEDS = [
    *(text.encode() for text in (*DAILY.values(), SUNDAY)),
    *(path.read_bytes()[:700] for path in sorted(LAYOUTS.glob("*-*"))),
    lines(("Year", *MONTHS), (1990, *range(12)), (1991, *range(12))).encode(),
    lines("Week;2001;2002", *((w, w, w) for w in range(1, 54))).encode(),
    b"MARGINALPDBC;\n2025;10;26;1;5;5;\n2025;10;26;2;6;6;\n*",
    b"OMIE - Mercado;;;15/11/2025\n\n;1;2\nPrecio (EUR/MWh);3,5;4\n",
    b" 1/1956    101\n 1/1956    30.\n 2/1956  35.01\n13/1956     2.\n",
    b"ID,PARAM,Date,Value\nA,1,2006/04/01,0.3\nA,2,2006/04/01,1\n",
    b"Member;Weight;Date;Lake\n1;0,2;2020-01-12;1\n2;0,8;2020-01-12;2\n",
    workbook(Flows=[("Date", "Lake"), ("2020-01-12", 1.5)]),
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        at, rows = rng.randrange(len(data) + 1), data.split(b"\n")
        row = rng.randrange(len(rows))
        data = rng.choice(
            [
                data[:at] + rng.choice(TOKENS) + data[at + rng.randrange(5) :],
                data[:at] + rng.choice(TOKENS) + data[at:],
                data[:at] + data[at + rng.randrange(30) :],
                data.replace(rng.choice(TOKENS), rng.choice(TOKENS)),
                b"\n".join([*rows[:row], rng.choice(rng.choice(SEEDS).split(b"\n")), *rows[row:]]),
                b"\n".join(rows[:row] + rows[row + 1 :]),
            ]
        )
    return data


def outcomes(attempt, seeds, rounds):
    """How many damaged files were read. Anything but a result or a message fails the test."""
    results = 0
    for seed in range(rounds):
        rng = random.Random(seed)
        data = damaged(rng.choice(seeds), rng)
        try:
            attempt(data, rng)
            results += 1
        except InputError as error:
            assert str(error)
        except Exception as error:
            error.add_note(f"seed {seed}: {data!r}")
            raise
    return results


def test_series(tmp_path):
    def attempt(data, rng):
        (tmp_path / "file").write_bytes(data)
        found = read_file(tmp_path / "file", Hints(unit="m3/s", **rng.choice(HINTS))).series
        json.dumps([one.summary() for one in found], allow_nan=False)
        assert all(one.times.is_monotonic_increasing for one in found)
        if rng.random() < 0.2:
            feeds = (Feed(series=found[0].name, column="Lake"),)
            recipe = Recipe(feeds=feeds, step=rng.choice([None, "month"]), gaps="interpolate")
            import_series(example("three-stages"), found, recipe)

    assert outcomes(attempt, SEEDS, 2 * ROUNDS) > ROUNDS / 2


def test_lists(tmp_path):
    def attempt(data, rng):
        (tmp_path / "file").write_bytes(data)
        plants = PlantList.read(tmp_path / "file", Hints(**rng.choice(HINTS)))
        json.dumps(plants.summaries(), allow_nan=False)
        plants.into(example("three-stages"), "thermal", plants.propose("thermal"), {}, False)

    seeds = [(LAYOUTS / "thermal-offers.csv").read_bytes()]
    assert outcomes(attempt, seeds, ROUNDS // 2) > ROUNDS / 50


@pytest.mark.parametrize("table", ["hydro", "inflows"])
def test_project_tables(table):
    project = example("three-stages")

    def attempt(data, _):
        project.with_table(table, read_table(data, TABLES[table], project))

    seeds = [(ROOT / "projects" / "three-stages" / f"{table}.csv").read_bytes()]
    assert outcomes(attempt, seeds, ROUNDS // 3) > ROUNDS / 50


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 250 MB"):
        read_file(tmp_path / "large.csv")


def test_a_workbook_is_judged_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2**20)
    file = io.BytesIO(workbook(Flows=[("Date", "Lake"), ("2020-01-12", 1.5)]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2**20))
    assert len(file.getvalue()) < 20_000
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("text", "count"), [("1;", limits.MOST_COLUMNS), ("\n", limits.MOST_CELLS)]
)
def test_too_many_columns_or_rows(text, count):
    with pytest.raises(InputError, match="limit of 20,000,000 cells or 20,000 columns"):
        read(text * (count + 1))


def test_too_many_series(monkeypatch):
    monkeypatch.setattr(columns, "MOST_SERIES", 2)
    with pytest.raises(InputError, match="limit of 2 series"):
        read(lines("Date;Plant;Q", *(("2020-01-12", name, 1) for name in "ABC")))
