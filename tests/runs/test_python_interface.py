"""What the command line does, a script can."""

import json

import openpyxl
import pandas as pd
import pytest
from rivers import system
from support import cli, example

import hydroapp
from hydroapp import InputError


def gas_only():
    lake = "name,min_storage [hm3],max_storage [hm3],initial_storage [hm3],productivity [kWh/m3],max_turbine [m3/s]"
    return system(days=3, demand=100, gas=50, hydro=f"{lake}\nDry,0,1,0,1,5")


@pytest.fixture(scope="module")
def swept():
    return hydroapp.sweep(gas_only(), "s", {"stages": [1, 3]})


def test_a_data_file(tmp_path):
    (path := tmp_path / "q & r.csv").write_text(
        "Date;<b>Lake (m3/s)\n01/02/2020;1,5\n02/02/2020;-5\n"
    )
    with pytest.raises(InputError, match="settle it with dates='dmy' or 'mdy'"):
        hydroapp.read_data(path)
    data = hydroapp.read_data(path, dates="dmy", missing=-5)
    series = data.series["<b>Lake"]
    assert series.dropna().to_dict() == {pd.Timestamp("2020-02-01"): 1.5}
    assert (series.attrs["unit"], data.settings["decimal"]) == ("m3/s", "comma")
    printed = cli("inspect", path, "--json", "--dates", "dmy", "--missing", "-5").stdout
    assert data.summary.to_dict("records") == json.loads(printed)["series"]
    assert "<td>1.5</td>" in data._repr_html_()
    assert "&lt;b&gt;Lake" in data._repr_html_()


def test_a_list(tmp_path):
    (path := tmp_path / "offers.csv").write_text("Plant,Size,Cost ($/MWHr),Fuel\nGas,2500,80,gas\n")
    assert hydroapp.read_data(path).series["Size"].to_dict() == {"Gas": 2500}
    with pytest.raises(InputError, match=r"maps=\[.Size=capacity \[UNIT\].\]"):
        hydroapp.import_list(hydroapp.Project(), path, "thermal", maps=["Size=capacity"])
    project, account = hydroapp.import_list(
        hydroapp.Project(), path, "thermal", maps=["Size=capacity [kW]"]
    )
    assert project.table("thermal").to_dict("records") == [
        {"name": "Gas", "capacity [kW]": 2500, "cost [USD/MWh]": 80}
    ]
    assert account[1] == "Not imported: Fuel"


def test_a_sweep_and_its_comparison(swept):
    assert [run.name.partition(" · ")[2] for run in swept] == ["stages 1", "stages 3"]
    comparison = hydroapp.compare({"<i>short": swept[0], "long": swept[1]})
    runs = comparison.tables["runs"]
    assert runs["run"].tolist() == ["<i>short", "long"]
    assert runs["objective"].tolist() == pytest.approx([24 * 100 * 50, 72 * 100 * 50])
    assert "360,000" in comparison._repr_html_()
    assert "<i>" not in comparison._repr_html_()
    with pytest.raises(InputError, match="only the results of runs"):
        hydroapp.compare([comparison, swept[0]])


def test_market_power_is_the_commands():
    printed = json.loads(cli("market-power", "two-periods", "strategic", "--json").stdout)
    found = hydroapp.market_power(example("two-periods"), "strategic")
    assert found.figures == pytest.approx(printed["figures"])


def test_saved_runs(swept, tmp_path):
    hydroapp.save(gas_only(), path := tmp_path / "p.hydro")
    assert [hydroapp.save_run(run, path) for run in swept] == [1, 2]
    (again,) = hydroapp.load_runs(path, 2).values()
    assert (again.name, again.figures) == (swept[1].name, swept[1].figures)
    assert list(hydroapp.load_runs(path)) == [1, 2]
    assert "changed since" not in cli("runs", path).output
    with pytest.raises(InputError, match="no run 3; it has 1, 2"):
        hydroapp.load_runs(path, 3)


def test_a_report_has_its_charts(swept, tmp_path):
    hydroapp.write_report(swept[1], tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "360,000" in page
    assert "data:image/png" in page


def test_a_result_workbook(swept, tmp_path):
    hydroapp.write_report(swept[1], path := tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(path)
    summary = [[cell.value for cell in row] for row in book.active]
    assert (book.sheetnames[0], summary[1][0]) == ("Summary", swept[1].summary)
    assert [pytest.approx(360_000), "USD"] in (row[1:] for row in summary)
    assert "Generation [MWh]" in (cell.value for cell in book["Thermal and other dispatch"][1])
    for_scripts = pd.read_excel(path, "dispatch", engine="calamine")
    assert for_scripts["generation_mwh [MWh]"].sum() == pytest.approx(7200)


def test_a_table_that_is_asked_for_is_written_alone(swept, tmp_path):
    hydroapp.write_report(swept[1], path := tmp_path / "r.xlsx", tables=["dispatch"])
    assert pd.read_excel(path, engine="calamine")["generation_mwh [MWh]"].sum() == pytest.approx(
        7200
    )


def test_differences_and_a_project_in_a_notebook():
    project = example("three-stages")
    other = project.with_study("least-cost", stages=2).with_study("<script>", kind="least-cost")
    assert any(line.endswith("3 → 2") for line in hydroapp.diff(project, other))
    assert "&lt;script&gt;" in other._repr_html_()
