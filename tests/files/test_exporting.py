import openpyxl
import pandas as pd
import pytest
from support import cli, example

import hydroapp
from hydroapp.files.exporting import file_name, write_tables

FRAME = pd.DataFrame(
    {"=name": ["=1+1", "@SUM(A1)", "plain"], "value [MW]": [-1.5, float("nan"), 0.1 + 0.2]}
)


def test_text_stays_text_in_excel(tmp_path):
    write_tables({"a/b": FRAME}, tmp_path / "t.xlsx", "UTC")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["a_b"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][:2]] == [
        ("=name", "s"),
        ("=1+1", "s"),
    ]
    assert [cell.value for cell in sheet["B"][1:3]] == [-1.5, None]


def test_text_stays_text_in_csv(tmp_path):
    write_tables({"t": FRAME}, tmp_path / "t.csv", "UTC")
    lines = (tmp_path / "t.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines == ["'=name,value [MW]", "'=1+1,-1.5", "'@SUM(A1),", "plain,0.30000000000000004"]


@pytest.mark.parametrize(
    ("name", "safe"), [("../../etc", "_.._etc"), ("CON", "_CON"), ("", "table")]
)
def test_a_name_cannot_leave_its_folder(name, safe):
    assert file_name(name) == safe


def test_water_values_and_cuts_go_out_from_the_command_line(tmp_path):
    result = cli(
        "run", "two-periods", "strategic", "--out", tmp_path / "all.xlsx", "--out", tmp_path / "csv"
    )
    assert result.exit_code == 0
    assert {"cuts", "water_values"} <= set(openpyxl.load_workbook(tmp_path / "all.xlsx").sheetnames)
    exported = pd.read_csv(tmp_path / "csv" / "water_values.csv")
    computed = hydroapp.run(example("two-periods"), "strategic").tables["water_values"]
    assert exported["water_value [USD/hm3]"].tolist() == pytest.approx(
        computed["water_value"].tolist()
    )
    assert exported["filling [%]"].max() == 100
