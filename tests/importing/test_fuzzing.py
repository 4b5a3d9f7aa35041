"""Damaged and oversized files end in a result or a clear error."""

import gzip
import io
import json
import os
import random
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from importing.samples import (
    LAYOUTS,
    MONTHS,
    entsoe,
    lines,
    netcdf,
    parquet,
    read,
    workbook,
    zipped,
)
from importing.test_forms import CSV, TREES
from importing.test_layouts import DAILY, SUNDAY
from importing.test_misread import MISREAD
from jade_cases import TWO_ISLANDS
from newave_decks import deck, encoded
from shop_cases import TWO_LAKES
from support import ROOT, example

import hydroapp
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
    *b'[ ] { } null [[ </Point> &amp; P1M PT1M -777 |*| H1Q1 0000 "time": 1577836800'.split(),
    *b"9999-99-99 1701-01-01 2249-12-31 29.02.2021 {} \xc2\xb2 \xd9\xa3 \xe2\x91\xa0".split(),
]
HINTS = [
    *[{}] * 12,
    *({name: value} for name, values in CHOICES.items() for value in values),
    {"missing": "none"},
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
    *(b"\n".join(p.read_bytes().split(b"\n")[:14]) for p in sorted(MISREAD.glob("*.[cdt]*"))),
    *(text.encode() for text in TREES.values()),
    entsoe("A03", ("2025-09-30T22:00Z", "2025-09-30T23:00Z", "PT15M", {1: 7, 3: 8})).encode(),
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


def outcomes(attempt, seeds, rounds, damage=damaged):
    """How many damaged files were read. Anything but a result or a message fails the test."""
    results = 0
    for seed in range(rounds):
        rng = random.Random(seed)
        data = damage(rng.choice(seeds), rng)
        try:
            attempt(data, rng)
            results += 1
        except InputError as error:
            assert str(error)
        except Exception as error:
            error.add_note(f"seed {seed}: {data[:3000]!r}")
            raise
    return results


def test_series(tmp_path):
    def attempt(data, rng):
        packed = [gzip.compress(data), zipped({"a1.csv": data, "a2.csv": rng.choice(SEEDS)})]
        data = rng.choice([*[data] * 12, *packed, damaged(rng.choice(packed), rng)])
        (tmp_path / "file").write_bytes(data)
        found = read_file(tmp_path / "file", Hints(unit="m3/s", **rng.choice(HINTS))).series
        json.dumps([one.summary() for one in found], allow_nan=False)
        assert all(one.times.is_monotonic_increasing for one in found)
        if rng.random() < 0.2:
            feeds = (Feed(series=found[0].name, column="Lake"),)
            recipe = Recipe(feeds=feeds, step=rng.choice([None, "month"]), gaps="interpolate")
            import_series(example("three-stages"), found, recipe)

    assert outcomes(attempt, SEEDS, 2 * ROUNDS) > ROUNDS / 2


def damaged_inside(data, rng):
    """A zip's checksums would stop most damage before it reaches the parser."""
    if not data.startswith(b"PK") or rng.random() < 0.1:
        at = rng.randrange(len(data))
        return data[:at] + rng.randbytes(2) + data[at + 2 :]
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([n for n in parts if "sheet" in n or "content" in n or "workbook" in n])
    words = list(re.finditer(rb'(?<=[>"])[^<>"=]+(?=[<"])', parts[name]))
    for word in sorted(rng.sample(words, min(3, len(words))), key=lambda word: -word.start()):
        other = rng.choice([rng.choice(TOKENS), rng.choice(words)[0], b""])
        parts[name] = parts[name][: word.start()] + other + parts[name][word.end() :]
    return zipped(parts)


def test_binary_forms(tmp_path):
    seeds = [path.read_bytes() for path in sorted((Path(__file__).parent / "forms").iterdir())]
    seeds += [workbook(Flows=[("Date", "Lake"), ("2020-01-12", 1.5), ("2020-01-13", 2)]), parquet()]
    seeds += [netcdf(tmp_path, form) for form in ("NETCDF4", "NETCDF3_CLASSIC")]

    def attempt(data, _):
        json.dumps([one.summary() for one in read(data).values()], allow_nan=False)

    assert outcomes(attempt, seeds, ROUNDS // 20, damaged_inside) > 0


def test_project_workbooks(tmp_path):
    hydroapp.save(example("three-stages"), path := tmp_path / "p.xlsx")

    def attempt(data, _):
        path.write_bytes(data)
        hydroapp.check(hydroapp.load(path))

    assert outcomes(attempt, [path.read_bytes()], ROUNDS // 40, damaged_inside) > 0


@pytest.mark.parametrize(
    ("files", "opened", "share"),
    [
        (
            lambda: {p.name: p.read_bytes() for p in sorted(TWO_ISLANDS.glob("*.csv"))},
            "run.csv",
            20,
        ),
        (lambda: {p.name: p.read_bytes() for p in sorted(TWO_LAKES.iterdir())}, "case.yaml", 20),
        (lambda: {name: encoded(content) for name, content in deck().items()}, "", 50),
    ],
    ids=["JADE", "SHOP", "NEWAVE"],
)
def test_whole_systems(tmp_path, files, opened, share):
    files = files()

    def one_damaged(name, rng):
        for each, content in files.items():
            (tmp_path / each).write_bytes(damaged(content, rng) if each == name else content)
        return name

    def attempt(*_):
        hydroapp.check(hydroapp.load(tmp_path / opened))

    assert outcomes(attempt, list(files), ROUNDS // share, one_damaged) > 0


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


_UNDER_A_CAP = """
import json, resource, sys
from pathlib import Path
import psutil
from hydroapp import InputError, read_data

cap = psutil.Process().memory_info().vms + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
errors = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        read_data(path)
    except InputError as error:
        errors[path.name] = str(error)
print(json.dumps(errors))
"""


def bombs():
    """Each with what its refusal says."""
    zeros = bytes(2**25)
    flat = zipped({"a.csv": zeros})
    size = len(zeros).to_bytes(4, "little")
    yield flat, "unpacks to more than"
    yield flat.replace(size, (2**32 - 2).to_bytes(4, "little")), "unpacks to more than"
    yield flat.replace(size, (10).to_bytes(4, "little")), "damaged"
    yield zipped({f"{n}.zip": flat for n in range(100)}), "unpacks to more than"
    yield gzip.compress(zeros) * 64, "unpacks to more than"
    yield gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV.encode())))), "3 deep"
    yield zipped({str(n): "" for n in range(5001)}), "limit of 5,000 files"
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    laughs = f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a>&e9;</a>'
    yield laughs.encode(), "entities"
    yield b'<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]><a>&e;</a>', "entities"
    yield b"<a>" * 100_000, "50 levels deep"
    yield b"[" * 100_000, "50 levels deep"
    yield b'{"a":' * 100 + b"1" + b"}" * 100, "50 levels deep"
    yield (
        entsoe("A03", ("1800-01-01T00:00Z", "2200-01-01T00:00Z", "PT1M", {1: 7})).encode(),
        "limit",
    )
    book = zipfile.ZipFile(io.BytesIO(workbook(Flows=[("Date", "Lake"), ("2020-01-12", 1.5)])))
    parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    yield zipped(parts | {sheet: parts[sheet].replace(b'"B2"', b'"XFD1048576"')}), "limit"
    yield zipped(parts | {"xl/workbook.xml": laughs}), "not a readable workbook"


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_bombs_are_refused_under_a_cap_on_memory(tmp_path):
    expected = {}
    for number, (data, message) in enumerate(bombs()):
        (tmp_path / str(number)).write_bytes(data)
        expected[str(number)] = message
    printed = subprocess.check_output([sys.executable, "-c", _UNDER_A_CAP, tmp_path])
    errors = json.loads(printed)
    assert {n: text if text in errors[n] else errors[n] for n, text in expected.items()} == expected


def test_too_many_series(monkeypatch):
    monkeypatch.setattr(columns, "MOST_SERIES", 2)
    with pytest.raises(InputError, match="limit of 2 series"):
        read(lines("Date;Plant;Q", *(("2020-01-12", name, 1) for name in "ABC")))
