"""Saves at the same time, saves that fail, and writing where the planner's own files are."""

import json
import os
import re
import stat
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from rivers import series, system
from support import cli, with_csv

import hydroapp
from hydroapp.cli import batch
from hydroapp.files import columns, lock
from hydroapp.files.document import ChangedOnDisk, Document
from hydroapp.files.reading import limits

HYDRO = "name,productivity [kWh/m3],max_turbine [m3/s]\nLake,1,100"
PLAIN = system(days=2, hydro=HYDRO)
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, modes and groups")


@pytest.fixture
def folder(tmp_path):
    hydroapp.save(PLAIN, tmp_path / "plain")
    return tmp_path / "plain"


@pytest.fixture
def file(tmp_path):
    hydroapp.save(PLAIN, tmp_path / "plain.hydro")
    return tmp_path / "plain.hydro"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def run_names(path):
    with Document.open(path) as document:
        return [run.name for run in document.runs()]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--out .", "never written over inputs"),
        ("--table hydro --out HYDRO.csv", "never written over inputs"),
        ("--table market --out prices.csv", "never written over inputs"),
        ("--out project.toml", "never written over inputs"),
        ("--out ../plain.hydro", "never written over inputs"),
        ("--out missing/report.html", "is no folder"),
        ("--out hydro.csv/results", "is no folder"),
        ("--out ../all.csv", "holds one table"),
        ("--table hydor", "there is no table 'hydor'"),
        ("--bids bids.json", "day-ahead"),
    ],
)
def test_a_bad_target_is_refused_before_solving(folder, file, monkeypatch, flags, said):
    before = contents(folder)
    monkeypatch.chdir(folder)
    monkeypatch.setattr(batch, "execute", None)
    done = cli("run", ".", "s", *flags.split())
    assert (done.exit_code, said in done.stderr, contents(folder)) == (1, True, before)


def test_a_read_only_file_is_refused_before_solving(file, monkeypatch):
    file.chmod(0o444)
    monkeypatch.setattr(batch, "execute", None)
    assert "is read-only" in cli("run", file, "s", "--save").stderr


@pytest.mark.parametrize("flags", [["--save"], ["--out", "out/tables.xlsx"]])
def test_a_result_whose_save_fails_is_printed_and_kept(file, monkeypatch, flags):
    monkeypatch.chdir(file.parent)
    Path("out").mkdir()
    execute = batch.execute

    def spoiling(*arguments):
        file.chmod(0o444)
        Path("out").rmdir()
        return execute(*arguments)

    monkeypatch.setattr(batch, "execute", spoiling)
    done = cli("run", file, "s", "--json", *flags)
    assert done.exit_code == 1 and "Saved" not in done.stderr
    assert json.loads(done.stdout)["figures"]["objective"] == 240_000
    kept = re.search(r"is kept in (.*)", done.stderr)[1]
    assert json.loads(cli("show", kept, 1, "--json").stdout)["figures"]["objective"] == 240_000


SAVERS = """
import os, sys
from hydroapp.cli import commands
import hydroapp.studies.least_cost.method
group = commands()
for saver in range(4):
    if not os.fork():
        seeds = f"seed={saver}1,{saver}2,{saver}3"
        group(["sweep", sys.argv[1], "s", "--save", "--over", seeds], standalone_mode=False)
        os._exit(0)
assert not any(os.wait()[1] for _ in range(4))
"""


@posix
def test_saves_at_the_same_time_all_arrive(file):
    done = subprocess.run([sys.executable, "-c", SAVERS, file], capture_output=True, check=True)
    assert sorted(map(int, re.findall(rb"Saved as run (\d+)", done.stderr))) == [*range(1, 13)]
    assert len(set(run_names(file))) == 12
    assert list(contents(file.parent)) == [file.name]


def test_runs_that_others_saved_meanwhile_are_kept_whoever_has_the_inputs(file):
    cli("run", file, "s", "--save", "--set", "seed=1")
    with Document.open(file) as ours:
        (first,) = ours.runs()
        ours.add_run(replace(first, id=0, name="ours"), PLAIN, ours.store.findings(1))
        ours.store.delete_run(1)
        cli("run", file, "s", "--save", "--set", "seed=2")
        ours.project = replace(PLAIN, name="Ours")
        ours.save()
        assert run_names(file) == ["ours", "s · seed 2"]

        hydroapp.save(replace(PLAIN, name="Theirs"), file)
        cli("run", file, "s", "--save", "--set", "seed=3")
        with pytest.raises(ChangedOnDisk):
            ours.save()
        ours.save(overwrite=True)
    assert (hydroapp.load(file).name, len(run_names(file))) == ("Ours", 3)


@posix
def test_the_lock_of_a_crashed_program_is_taken_over(file, monkeypatch):
    left = file.with_name(f".{file.name}.lock")
    crash = f"from hydroapp.files.lock import *\nwith locked(Path({str(file)!r})): os._exit(9)"
    subprocess.run([sys.executable, "-c", crash], check=False)
    monkeypatch.setattr(lock, "STALE", float("inf"))
    assert left.exists()
    hydroapp.save(replace(PLAIN, name="Here"), file)

    left.write_text("another computer\n1\n")
    monkeypatch.setattr(lock, "STALE", 0.05)
    hydroapp.save(replace(PLAIN, name="There"), file)
    assert hydroapp.load(file).name == "There" and list(contents(file.parent)) == [file.name]


def test_a_save_whose_lock_was_taken_over_writes_nothing(file, monkeypatch):
    monkeypatch.setattr(lock, "STALE", 0.05)
    monkeypatch.setattr(lock, "HEARTBEAT", 1000)
    with lock.locked(file), Document.open(file) as asleep:
        other = threading.Thread(target=hydroapp.save, args=(replace(PLAIN, name="Other"), file))
        other.start()
        other.join()
        with pytest.raises(hydroapp.InputError, match="another program took it over"):
            asleep.save(overwrite=True)
    assert hydroapp.load(file).name == "Other"


@pytest.mark.parametrize("form", ["file", "folder"])
@pytest.mark.parametrize(
    ("project", "said"),
    [
        (with_csv(PLAIN, prices=series("USD/MWh", all=[1] * 300)), "prices: (is too|could not)"),
        (replace(PLAIN, name=7), "should be text"),
    ],
)
def test_what_would_not_open_again_is_not_saved(request, monkeypatch, form, project, said):
    target = request.getfixturevalue(form)
    monkeypatch.setattr(columns, "MOST_ROWS", 200)
    monkeypatch.setattr(limits, "MOST_CELLS", 400)
    with pytest.raises(hydroapp.InputError, match=said):
        hydroapp.save(project, target)
    assert hydroapp.load(target) == PLAIN


@posix
def test_a_save_keeps_group_and_mode_and_flushes_the_folder(file, folder, monkeypatch):
    group = 4321 if os.geteuid() == 0 else max(os.getgroups(), default=os.getegid())
    flushed, fsync = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda fd: (flushed.append(os.fstat(fd).st_ino), fsync(fd)))
    for target, path in ((file, file), (folder, folder / "project.toml")):
        os.chown(path, -1, group)
        path.chmod(0o660)
        hydroapp.save(replace(PLAIN, name="Changed"), target)
        assert (path.stat().st_gid, stat.S_IMODE(path.stat().st_mode)) == (group, 0o660)
        assert path.parent.stat().st_ino in flushed


def test_an_import_leaves_other_tables_remarks_and_comments(folder, tmp_path):
    manifest = (folder / "project.toml").read_text().replace("format = 2", "format = 1  # ours")
    (folder / "project.toml").write_text(manifest := f"# For the board\n{manifest}# agreed\n")
    (folder / "thermal.csv").write_text(
        "Name;Capacity [MW];Cost [USD/MWh];Note\nGas;1000;50,0;tender\n"
    )
    (folder / "inflows.csv").unlink()
    (folder / "Inflows.CSV").write_text(
        "# Gauge 7, below the weir\ntime,Lake [m3/s],remark\n2030-01-07,1,ice\n2030-01-08,2,=guess\n"
    )
    (new := tmp_path / "new.csv").write_text("time,Lake [m3/s]\n2030-01-08,5\n2030-01-09,6\n")
    before = contents(folder)
    assert cli("import", folder, new, "--append").exit_code == 0
    after = contents(folder)
    assert {n for n in after if after[n] != before.get(n)} == {"Inflows.CSV", "project.toml"}
    assert (folder / "project.toml").read_text().startswith(manifest)
    assert after["Inflows.CSV"].decode().splitlines() == [
        '"# Gauge 7, below the weir"',
        "time,Lake [m3/s],remark",
        "2030-01-07,1,ice",
        "2030-01-08,5,'=guess",
        "2030-01-09,6,",
    ]
    with_new_table = with_csv(hydroapp.load(folder), max_turbine=series("m3/s", Lake=[5]))
    hydroapp.save(with_new_table, folder)
    assert "format = 2  # ours" in (folder / "project.toml").read_text()


def test_saving_into_a_folder_of_other_data_deletes_none_of_it(tmp_path):
    (tmp_path / "prices.csv").write_text("mine")
    with pytest.raises(hydroapp.InputError, match=r"prices\.csv would be taken for a table"):
        hydroapp.save(PLAIN, tmp_path)
    assert contents(tmp_path) == {"prices.csv": b"mine"}
