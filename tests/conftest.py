import multiprocessing
import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test sees the user's settings, and none may leave a process behind."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HYDROAPP_HOME", str(folder))
    before = set(multiprocessing.active_children())
    yield folder
    assert set(multiprocessing.active_children()) <= before
