"""The manual names everything that there is, and its examples run."""

import re
import shlex
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from support import ROOT, cli

import hydroapp
from hydroapp.cli import commands
from hydroapp.files.walkthroughs import Walkthrough
from hydroapp.studies.catalogue import KINDS
from hydroapp.tables.schema import RECORDS, TABLES

STUDY_PAGES = sorted((ROOT / "docs" / "studies").glob("*.md"))


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_every_command_and_flag_is_named():
    text = (
        page("command-line")
        + page("importing")
        + page("data-files")
        + "".join(p.read_text("utf-8") for p in STUDY_PAGES)
    )
    shown = {name: command for name, command in commands().commands.items() if not command.hidden}
    words = [f"hydroapp {name}" for name in shown]
    words += [
        flag for c in shown.values() for p in c.params for flag in p.opts if flag.startswith("--")
    ]
    assert [word for word in words if word not in text] == []


def test_every_option_table_column_and_public_name_is_named():
    for kind, study in KINDS.items():
        text = page("options") + "".join(
            p.read_text("utf-8") for p in STUDY_PAGES if p.stem == kind
        )
        assert [name for name in study.options.model_fields if f"| `{name}`" not in text] == []
    text = (
        page("projects") + page("river") + "".join(path.read_text("utf-8") for path in STUDY_PAGES)
    )
    columns = [column.name for spec in RECORDS.values() for column in spec.columns]
    assert [name for name in (*TABLES, *columns) if name not in text] == []
    assert [name for name in hydroapp.__all__ if f"| `{name}" not in page("python")] == []


def test_links_lead_somewhere():
    for path in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8"))
        for name, anchor in links:
            target = name or path.name
            assert (path.parent / target).exists(), f"{path.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", (path.parent / target).read_text("utf-8"), re.M)
                slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in slugs, f"{path.name}: {target}#{anchor}"


def test_the_walkthrough_in_the_manual_can_be_read(tmp_path):
    (path := tmp_path / "ours.toml").write_text(examples("walkthroughs", "toml")[0], "utf-8")
    assert Walkthrough.read(path).step[0].holds({"first.objective": 44_250})


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples("python", "python")), {})
    assert (tmp_path / "dearer.hydro").exists()


@pytest.mark.parametrize("kind", [*KINDS, "backtest"])
def test_a_study_opens_with_a_picture_and_an_example_that_prints_what_it_says(kind, capsys):
    name = f"studies/{kind}"
    opening, first_section = page(name).split("\n## ")[:2]
    assert f"]({kind}.png)\n\n" in opening
    assert first_section.startswith("Example\n")
    exec(examples(name, "python")[0], {})
    assert capsys.readouterr().out == examples(name, "text")[0]


def test_code_and_equations_fit_the_manuals_window():
    names = [f"studies/{path.stem}" for path in STUDY_PAGES] + ["studies"]
    blocks = [block for name in names for block in examples(name, "(?:python|text)")]
    assert [line for block in blocks for line in block.splitlines() if len(line) > 85] == []


@pytest.mark.parametrize("line", examples("command-line", "sh")[0].splitlines())
def test_the_commands_run(tmp_path, line):
    words = shlex.split(line)
    done = subprocess.run(
        [sys.executable, "-m", *words], cwd=tmp_path, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert [path.name for path in tmp_path.iterdir()] == words[-1:] * ("--out" in words)


def test_the_workbook_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in examples("workbooks", "sh")[0].splitlines():
        assert cli(*shlex.split(line)[1:]).exit_code == 0
    assert hydroapp.load("honduras.hydro") == hydroapp.load("honduras")


def test_other_tools_can_read_a_project_file():
    sample = (ROOT / "tests" / "samples" / "format-1.hydro").as_uri()
    with closing(sqlite3.connect(f"{sample}?mode=ro", uri=True)) as connection:
        rows = connection.execute(examples("project-files", "sql")[0]).fetchall()
    assert [revenue for _, revenue in rows] == pytest.approx([14_250, 30_000])
