"""A `.hydro` file loses nothing, and a stranger's can do no harm."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, cli, example, seeds

import hydroapp
from hydroapp.files import document as documents
from hydroapp.files import store
from hydroapp.files.atomic import backup_of
from hydroapp.files.document import ChangedOnDisk, Document, leftovers
from hydroapp.runs.staleness import changes_since
from hydroapp.studies.catalogue import KINDS
from hydroapp.tables.project import put_layout
from hydroapp.tables.schema import RECORDS, SERIES

SAMPLE = ROOT / "tests" / "samples" / "format-1.hydro"
NAMES = [
    "Río Lindo",
    "=1+1",
    "a,b",
    'say "hi"',
    "x;y",
    "<b>",
    "'); DROP TABLE runs;--",
    "水库",
    "#1",
    "Total",
    "007",
    "NA",
    "a [b]",
]


@pytest.fixture
def file(tmp_path):
    return Path(shutil.copy(SAMPLE, tmp_path / "river.hydro"))


def sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def random_project(seed):
    rng = np.random.default_rng(seed)
    project = hydroapp.Project(
        name=str(rng.choice(NAMES)),
        currency="NOK",
        timezone=str(rng.choice(["UTC", "Europe/Oslo"])),
    )

    def numbers(count):
        values = rng.normal(size=count) * 10.0 ** rng.integers(-9, 12, count)
        return np.where(
            rng.random(count) < 0.2,
            np.nan,
            np.where(rng.random(count) < 0.4, values.round(3), values),
        )

    def unit(quantity):
        return str(rng.choice(list(quantity.units))).replace("¤", "NOK")

    for name, spec in RECORDS.items():
        columns = {
            f"{c.name} [{unit(c.quantity)}]" if c.quantity else c.name: numbers(4)
            if c.quantity
            else rng.choice(NAMES, 4, replace=False)
            for c in spec.columns
        }
        frame = pd.DataFrame(columns)
        frame.iloc[:, 0] = frame.iloc[:, 0].fillna(1.0)  # the text form has no wholly blank rows
        project = project.with_table(name, frame)
    for name, spec in SERIES.items():
        times = pd.date_range(
            "2030-10-26T22:00", periods=6, freq=str(rng.choice(["h", "15min", "D", "MS"])), tz="UTC"
        )
        columns = (
            {"scenario": rng.choice(NAMES, 6)} if spec.scenarios and rng.random() < 0.5 else {}
        )
        columns |= {"time": times} | {
            f"{n} [{unit(spec.quantity)}]": numbers(6) for n in rng.choice(NAMES, 3, replace=False)
        }
        project = project.with_table(name, pd.DataFrame(columns))
    start = [date(2030, 1, 1), datetime(2030, 1, 1, 6)][seed % 2]
    project = project.with_study(
        NAMES[seed % len(NAMES)],
        kind="price-maker",
        start=start,
        owners=NAMES[:3],
        gap=rng.random(),
        polish=False,
    )
    return put_layout(project, {NAMES[1]: (rng.normal(), 5.0)})


@pytest.mark.parametrize("seed", seeds(4, 12))
def test_text_to_hydro_and_back_is_exact(tmp_path, seed):
    project = random_project(seed)
    hydroapp.save(project, tmp_path / "first")
    assert cli("convert", tmp_path / "first", tmp_path / "p.hydro").exit_code == 0
    assert cli("convert", tmp_path / "p.hydro", tmp_path / "second").exit_code == 0
    assert hydroapp.load(tmp_path / "p.hydro") == project
    first, second = (
        {f.name: f.read_bytes() for f in (tmp_path / d).iterdir()} for d in ("first", "second")
    )
    assert first == second


def test_the_sample_of_format_1_opens_whole(file):
    with Document.open(file) as document:
        (run,) = document.runs()
        findings, inputs = document.store.findings(run.id), document.store.project(run.id)
    assert findings.figures["objective"].value == pytest.approx(44_250)
    assert findings.sheets["sales"].table.frame["output_mwh"].tolist() == pytest.approx([150, 100])
    assert inputs.table("hydro").equals(example("two-periods").table("hydro"))
    assert hydroapp.run(inputs, run.study).figures["objective"] == pytest.approx(44_250)


def test_saving_keeps_the_runs_and_a_backup_and_leaves_no_side_files(file):
    before = file.read_bytes()
    hydroapp.save(replace(hydroapp.load(file), name="Changed"), file)
    assert list(file.parent.iterdir()) == [file]
    assert backup_of(file).read_bytes() == before
    with Document.open(file) as document:
        assert (document.project.name, len(document.runs())) == ("Changed", 1)
        document.write_copy(file.with_name("bare.hydro"), with_runs=False)
    with Document.open(file.with_name("bare.hydro")) as bare:
        assert (bare.project.name, bare.runs()) == ("Changed", [])


KILLED_SAVE = """
import dataclasses, os, sys
from hydroapp.files import document, store
d = document.Document.open(sys.argv[1])
d.project = dataclasses.replace(d.project, name="Changed")
d.remember()
lines = []
def trace(frame, event, _):
    if frame.f_code.co_name not in ("save", "_write", "copy_durably", "copy_to"):
        return None
    if event == "line":
        lines.append(frame.f_lineno)
        if len(lines) == int(sys.argv[2]):
            os._exit(9)
    return trace
sys.settrace(trace)
d.save()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="a new interpreter for each line is too slow")
def test_a_kill_at_any_line_of_a_save_loses_nothing(tmp_path):
    """One interpreter forks a victim for each line, and each victim has a folder of its own."""
    driver = f"""
import itertools, os, shutil, sys
import hydroapp.files.document
for line in itertools.count(1):
    os.mkdir(folder := f"{{sys.argv[1]}}/{{line}}")
    path = shutil.copy({str(SAMPLE)!r}, folder)
    if not os.fork():
        os.environ["HYDROAPP_HOME"], sys.argv[1:] = folder + "/home", [path, line]
        exec({KILLED_SAVE!r}, {{}})
        os._exit(0)
    if not os.wait()[1]:
        break
"""
    subprocess.run([sys.executable, "-c", driver, tmp_path], check=True)
    names = []
    for folder in tmp_path.iterdir():
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("HYDROAPP_HOME", str(folder / "home"))
            unsaved = leftovers()
            with Document.open(folder / SAMPLE.name) as document:
                names.append(document.project.name)
                assert document.store.findings(1).figures["objective"].value == pytest.approx(
                    44_250
                )
            if names[-1] != "Changed":
                with Document.recover(unsaved[0]) as recovered:
                    assert (recovered.project.name, len(recovered.runs())) == ("Changed", 1)
    assert len(names) > 30
    assert set(names) == {"Two periods", "Changed"}


@pytest.mark.parametrize("failing_copy", [1, 2])
def test_a_full_disk_loses_nothing(file, monkeypatch, failing_copy):
    before, copies, copy = file.read_bytes(), [], shutil.copyfileobj

    def fill_up(reading, writing):
        copies.append(writing)
        if len(copies) == failing_copy:
            writing.write(reading.read(1000))
            raise OSError(errno.ENOSPC, "No space left on device")
        copy(reading, writing)

    with Document.open(file) as document:
        document.project = replace(document.project, name="Changed")
        monkeypatch.setattr(shutil, "copyfileobj", fill_up)
        with pytest.raises(hydroapp.InputError, match="No space left"):
            document.save()
        assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])
        document.save()
    assert hydroapp.load(file).name == "Changed"


def test_a_full_working_disk_loses_nothing(file):
    before = file.read_bytes()
    with Document.open(file) as document:
        document.project = example("honduras")
        document.store._db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(hydroapp.InputError, match="disk is full"):
            document.save()
        assert (file.read_bytes(), document.store.project().name) == (before, "Two periods")


def test_a_colleagues_save_is_noticed(file):
    with Document.open(file) as ours:
        hydroapp.save(replace(ours.project, name="Theirs"), file)
        with pytest.raises(ChangedOnDisk):
            ours.save()
        assert hydroapp.load(file).name == "Theirs"
        ours.save(overwrite=True)
        ours.save()


def test_open_work_is_no_leftover(file):
    with Document.open(file) as document:
        document.remember()
        assert leftovers() == []


def test_a_read_only_file_opens_and_is_not_replaced(file, monkeypatch):
    file.chmod(0o444)
    monkeypatch.setattr(os, "access", lambda *_: False)  # as for anyone but root
    with Document.open(file) as document, pytest.raises(hydroapp.InputError, match="read-only"):
        document.save()


DAMAGE = {
    "newer": (lambda f: sql(f, "PRAGMA user_version = 99"), "newer HydroApp"),
    "another program's": (lambda f: sql(f, "PRAGMA application_id = 1"), "not a HydroApp project"),
    "text": (lambda f: f.write_text("hello"), "not a HydroApp project"),
    "empty": (lambda f: f.write_bytes(b""), "not a HydroApp project"),
    "cut short": (lambda f: f.write_bytes(f.read_bytes()[:9000]), "damaged"),
    "a view for a table": (
        lambda f: sql(
            f,
            "DROP TABLE inputs; CREATE VIEW inputs AS WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id FROM n) SELECT id FROM n",
        ),
        "damaged",
    ),
    "a generated column": (
        lambda f: sql(f, "ALTER TABLE runs ADD x AS (zeroblob(1e9))"),
        "damaged",
    ),
    "a lost column": (
        lambda f: sql(f, "DELETE FROM columns WHERE name = 'max_turbine'"),
        "damaged",
    ),
    "ragged": (
        lambda f: sql(f, "UPDATE columns SET data = '[1]' WHERE name = 'max_turbine'"),
        "damaged",
    ),
    "nested": (
        lambda f: sql(f, "UPDATE columns SET data = '[[1],[2]]' WHERE name = 'max_turbine'"),
        "damaged",
    ),
    "a strange unit": (
        lambda f: sql(f, "UPDATE columns SET unit = 'x' WHERE name = 'max_turbine'"),
        "damaged",
    ),
    "a path for a zone": (
        lambda f: sql(f, "UPDATE inputs SET manifest = json_set(manifest, '$.timezone', '../x')"),
        "no zone",
    ),
    "a strange run": (lambda f: sql(f, "UPDATE runs SET seconds = 'soon'"), "damaged"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_bad_file_is_refused_and_left_untouched(file, damage, home):
    spoil, reason = DAMAGE[damage]
    spoil(file)
    before = file.read_bytes()
    for action in (lambda: hydroapp.load(file), lambda: hydroapp.save(example("honduras"), file)):
        with pytest.raises(hydroapp.InputError, match=reason):
            action()
    assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])
    assert not list(home.glob("work/*"))


def test_a_strangers_triggers_never_fire(file):
    sql(
        file,
        'CREATE TRIGGER "a""b" AFTER UPDATE ON inputs BEGIN DELETE FROM runs; END; CREATE VIEW v AS SELECT 1',
    )
    hydroapp.save(example("honduras"), file)
    with Document.open(file) as document:
        assert len(document.runs()) == 1


@pytest.mark.parametrize("fails", [False, True])
def test_a_migration_is_all_or_nothing_and_spares_the_original(file, monkeypatch, fails):
    def to_next_format(db):
        db.execute("CREATE TABLE later (x)")
        db.execute("SELECT * FROM nowhere" if fails else "SELECT 1")

    monkeypatch.setattr(store, "UPGRADES", [*store.UPGRADES, to_next_format])
    before = file.read_bytes()
    if fails:
        with pytest.raises(hydroapp.InputError):
            store.Store(file)
        assert file.read_bytes() == before
    else:
        hydroapp.save(hydroapp.load(file), file)
        assert backup_of(file).read_bytes() == before
        with closing(sqlite3.connect(file)) as connection:
            assert connection.execute("PRAGMA user_version").fetchone() == (len(store.UPGRADES),)


UNDER_A_CAP = """
import resource, sqlite3, sys
import pandas as pd
import hydroapp
small = hydroapp.load("three-stages")
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 400 * 2**20,) * 2)
plants = pd.DataFrame({"name": map(str, range(6000)), "productivity [kWh/m3]": 1, "max_turbine [m3/s]": 1})
many = pd.DataFrame({"scenario": map(str, range(3000)), "time": "2010-01-01", "Lake [m3/s]": 1})
for attempt in (
    lambda: hydroapp.run(small.with_table("hydro", plants), "least-cost"),
    lambda: hydroapp.run(small.with_table("inflows", many), "least-cost"),
    lambda: hydroapp.run(small, "least-cost", stages=10**9),
    lambda: hydroapp.run(small.with_table("hydro", plants[:4000].replace("0", "Lake")), "least-cost", stages=9000),
    lambda: hydroapp.run(small, "least-cost", stages=9000, simulations=100_000),
    lambda: hydroapp.load(sys.argv[1]),
    lambda: hydroapp.load(sys.argv[2]),
):
    try:
        attempt()
    except hydroapp.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_what_is_too_large_is_refused_under_a_memory_cap(file):
    huge = file.with_name("huge.hydro")
    with huge.open("wb") as sparse:
        sparse.truncate(documents.MOST_BYTES + 1)
    sql(
        file,
        "UPDATE columns SET data = '[' || replace(hex(zeroblob(8e6)), '00', '0,') || '0]' WHERE rowid = (SELECT min(rowid) FROM columns WHERE name = 'max_turbine')",
    )
    done = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, huge, file], capture_output=True, text=True, check=True
    )
    expected = [
        "limit is 5,000",
        "limit is 2,000",
        "10000",
        "limit is 2,000,000",
        "limit is 200,000,000",
        "limit of 1024 MB",
        "too long",
    ]
    lines = done.stdout.splitlines()
    assert [words in line for words, line in zip(expected, lines, strict=True)] == [True] * 7


def test_format_1_runs_of_every_kind_open_and_are_still_up_to_date(tmp_path):
    path = shutil.copy(SAMPLE.with_name("format-1-runs.hydro"), tmp_path / "old.hydro")
    with Document.open(path) as document:
        runs = document.runs()
        kinds = {document.store.project(run.id).studies[run.study]["kind"] for run in runs}
        assert kinds == set(KINDS)
        for run in runs[:5]:  # the others were made from other examples
            assert changes_since(document.store.project(run.id), [], document.project) == []
        stored = [document.store.findings(run.id).figures for run in runs]
        document.save()
    for run in runs:
        assert cli("show", path, run.id, "--out", tmp_path / "run.xlsx").exit_code == 0
    for index in (0, 2, 4):
        again = hydroapp.run(hydroapp.load(path), runs[index].study).figures["objective"]
        assert again == pytest.approx(stored[index]["objective"].value, rel=1e-7)
    assert cli("run", path, "least-cost", "--resume", 1).exit_code == 0


def test_format_2_opens_whole_and_means_the_same(tmp_path):
    path = shutil.copy(SAMPLE.with_name("format-2.hydro"), tmp_path / "river.hydro")
    with Document.open(path) as document:
        (run,) = document.runs()
        assert changes_since(document.store.project(run.id), [], document.project) == []
        stored = document.store.findings(run.id).figures["objective"].value
    again = hydroapp.run(hydroapp.load(path), run.study).figures["objective"]
    assert again == pytest.approx(stored, rel=1e-6)
