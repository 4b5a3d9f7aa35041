"""A project's own tables, saved again by a spreadsheet or pasted from one."""

import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from support import ROOT, cli, example

import hydroapp
from hydroapp.base.problems import InputError
from hydroapp.files.folder import read_table
from hydroapp.files.folder_writing import write_folder
from hydroapp.files.pasting import parse_range
from hydroapp.files.reading.hints import Ambiguous, Hints
from hydroapp.tables.project import get_table
from hydroapp.tables.schema import TABLES

HONDURAS = ROOT / "projects" / "honduras"
ISO = r"(\d{4})-(\d\d)-(\d\d)"
SAVED_AGAIN = {
    "utf-16 and tabs": lambda t: t.replace(",", "\t").encode("utf-16"),
    "european": lambda t: t.replace(",", ";").replace(".", ",").encode("cp1252"),
    "day first": lambda t: re.sub(ISO, r"\3/\2/\1", t).encode(),
    "month first": lambda t: re.sub(ISO, r"\2/\3/\1", t).encode(),
    "day numbers": lambda t: re.sub(
        ISO, lambda m: str((pd.Timestamp(m[0]) - pd.Timestamp("1899-12-30")).days), t
    ).encode(),
    "title and footer": lambda t: f"Plan, 2010\n\n{t}\n,,\nSource: made up\n".encode("utf-8-sig"),
    "empty rows and columns": lambda t: t.replace("\n", ",,\r\n\r\n").encode(),
    "remarks": lambda t: t.replace("\n", ",ok\n").replace(",ok\n", ",Remarks\n", 1).encode(),
    "units row": lambda t: t.replace("\n", "\n(text),(MW)\n", 1).encode(),
    "code fence": lambda t: f"```csv\n{t}```\n".encode(),
}
ODD_NAMES = [
    *("=A1", "#1", "# note", "'quoted", "+x", "-", "@home", "a,b", "a;b", "a|b", 'the "Lake"'),
    *(
        "Lake [old]",
        "Lake (m3/s)",
        "(new)",
        "MW",
        "Date",
        "Notes",
        "NA",
        "007",
        "1.500",
        "2020-01-01",
    ),
    *("Source lake", "%", "two\nlines", "<table>", "sep=;", "Mean", "Total"),
]


def loaded(name, text):
    project = example("honduras")
    data = text.encode() if isinstance(text, str) else text
    return project.with_table(name, read_table(data, TABLES[name], project)).table(name)


@pytest.mark.parametrize("form", SAVED_AGAIN)
@pytest.mark.parametrize("name", ["hydro", "thermal", "inflows"])
def test_a_table_saved_again_is_the_same(name, form):
    data = SAVED_AGAIN[form]((HONDURAS / f"{name}.csv").read_text(encoding="utf-8"))
    pd.testing.assert_frame_equal(loaded(name, data), example("honduras").table(name))


def test_names_in_another_case_find_their_plants(tmp_path):
    folder = shutil.copytree(HONDURAS, tmp_path / "copy")
    header, body = (folder / "inflows.csv").read_text(encoding="utf-8").split("\n", 1)
    (folder / "inflows.csv").unlink()
    text = header.upper().replace("Ó", "O") + "\n" + body.replace("Low", "LOW", 1)
    (folder / "Inflows.CSV").write_text(text, encoding="utf-8")
    assert hydroapp.load(folder).table("inflows").equals(example("honduras").table("inflows"))


@pytest.mark.parametrize(
    ("last", "is_plant"),
    [("Total,30,", False), ("Mean,15,6", False), ("Total,8,9", True), ("#3,1,1", True)],
)
def test_a_last_row_is_a_plant_unless_it_sums_up(last, is_plant):
    table = loaded("thermal", f"name,capacity [MW],cost [USD/MWh]\nA,10,5\nB,20,7\n{last}\n")
    assert len(table) == 2 + is_plant


def test_a_last_scenario_may_be_called_mean():
    text = "scenario,time,Nacaome [hm3]\nDry,2010-01-01,1\nMean,2010-01-01,1\nTotal,,2\n"
    assert loaded("inflows", text)["scenario"].tolist() == ["Dry", "Mean"]


def test_a_fault_names_its_row_and_plant():
    with pytest.raises(InputError, match=r"row 1 \(A\), cost: 'dear' is not a number"):
        loaded("thermal", "name,capacity [MW],cost [USD/MWh]\nA,10,dear\n")


def with_names(names):
    plants = [name for name in names if name != "-"]
    hydro = {"name": plants, "productivity [kWh/m3]": 1.125, "max_turbine [m3/s]": 1 / 3}
    flows = {f"{name} [m3/s]": 1.5 for name in plants}
    return (
        example("three-stages")
        .with_table("hydro", pd.DataFrame(hydro))
        .with_table("owners", pd.DataFrame({"name": names}))
        .with_table("inflows", pd.DataFrame({"scenario": names, "time": "2010-01-01", **flows}))
    )


@pytest.mark.parametrize("name", ODD_NAMES)
def test_an_odd_name_alone_reads_back(name, tmp_path):
    project = with_names([name] if name != "-" else ["Lake", name])
    write_folder(project, tmp_path)
    again = hydroapp.load(tmp_path)
    for table in ("hydro", "owners", "inflows"):
        pd.testing.assert_frame_equal(again.table(table), project.table(table))


def test_text_to_file_to_text_is_exact(tmp_path):
    write_folder(with_names(ODD_NAMES), tmp_path / "a")
    assert cli("convert", tmp_path / "a", tmp_path / "p.hydro").exit_code == 0
    assert cli("convert", tmp_path / "p.hydro", tmp_path / "b").exit_code == 0
    a, b = ({p.name: p.read_bytes() for p in (tmp_path / side).iterdir()} for side in "ab")
    assert a == b


def paste(text, name, *columns, notes=None, **hints):
    project = replace(example("honduras"), timezone="Europe/Oslo")
    return parse_range(text, project, name, columns, Hints(**hints), [] if notes is None else notes)


def test_pasting():
    assert paste("A\t1.250,5\r\n'=B\t1.500\r\n", "thermal", "name", "capacity", "cost") == {
        "name": ["A", "=B"],
        "capacity": [1250.5, 1500],
    }
    assert paste("COST\tName\n5\tA\n", "thermal", "name") == {"cost": [5], "name": ["A"]}
    assert paste("13.01.2020\n", "demand", "time") == {"time": [pd.Timestamp("2020-01-12T23Z")]}


def test_pasted_headers_are_matched_as_an_imports_are():
    columns, notes = ("name", "owner", "area", "min_output"), []
    assert paste("Plant\tCapacity\tCost\nGas\t50\t80\n", "thermal", *columns) == {
        "name": ["Gas"],
        "capacity": [50],
        "cost": [80],
    }
    text = "Fuel\tCosto variable ($/kWh)\tCentral\tPotencia (kW)\nOil\t0,07\tGas\t2500\n"
    found = paste(text, "thermal", *columns, notes=notes)
    assert found == {"cost": [70], "name": ["Gas"], "capacity": [2.5]}
    assert notes == ["Not pasted, since no column is named like them: Fuel."]
    names = paste("Power Station\tThe Company\nOther\tB\n", "thermal", *columns)
    assert names == {"name": ["Power Station", "Other"], "owner": ["The Company", "B"]}
    plant = get_table(example("honduras"), "inflows").value_columns[-1]
    found = paste(f"Fecha\tFlow at {plant.upper()}\n2020-01-13\t4\n", "inflows", "scenario")
    assert found == {"time": [pd.Timestamp("2020-01-12T23Z")], plant: [4]}


def test_pasting_asks_and_refuses():
    with pytest.raises(Ambiguous):
        paste("1.500", "thermal", "cost")
    assert paste("1.500", "thermal", "cost", decimal="comma") == {"cost": [1500]}
    with pytest.raises(InputError, match="is in EUR/MWh and the column in USD/MWh"):
        paste("cost [EUR/MWh]\n5\n", "thermal", "cost")
    with pytest.raises(InputError, match="2 columns wide"):
        paste("1\t2", "thermal", "cost")
