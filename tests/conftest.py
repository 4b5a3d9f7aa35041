import multiprocessing
import os

import pytest

from hydroapp.studies.study import Study

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test sees the user's settings, and none may leave a process behind."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HYDROAPP_HOME", str(folder))
    before = set(multiprocessing.active_children())
    yield folder
    assert set(multiprocessing.active_children()) <= before


@pytest.fixture(autouse=True)
def result_tables_are_declared(monkeypatch):
    """The command line refuses the names of any others."""
    solve = Study.solve

    def checked(study, *arguments):
        findings = solve(study, *arguments)
        assert findings.sheets.keys() <= set(study.result_tables)
        return findings

    monkeypatch.setattr(Study, "solve", checked)
