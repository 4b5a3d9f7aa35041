"""On a Linux that lacks Qt's system libraries, the program says what to install."""

import pytest

from hydroapp.base.problems import InputError
from hydroapp.gui import launch, libraries


@pytest.fixture
def bare(monkeypatch):
    """A Linux with no font, no right to install, and one library missing. Add its programs."""

    def load(name):
        if name == "libxcb-icccm.so.4":
            raise OSError(name)

    programs = set()
    monkeypatch.setattr(libraries.sys, "platform", "linux")
    monkeypatch.setattr(libraries.ctypes, "CDLL", load)
    monkeypatch.setattr(libraries.shutil, "which", programs.__contains__)
    monkeypatch.setattr(libraries.os, "geteuid", lambda: 1000, raising=False)
    monkeypatch.setattr(libraries, "_FONT_FOLDERS", ())
    return programs


@pytest.mark.parametrize(
    ("manager", "line"),
    [
        ("apt-get", "sudo apt-get install -y libxcb-icccm4 fonts-dejavu-core"),
        ("dnf", "sudo dnf install -y 'libxcb-icccm.so.4()(64bit)' dejavu-sans-fonts"),
        ("pacman", "needs these system libraries: libxcb-icccm.so.4"),
    ],
)
def test_the_exact_line_is_printed(bare, capsys, manager, line):
    bare.add(manager)
    assert not libraries.provide()
    assert line in capsys.readouterr().err


def test_drawing_without_a_display_needs_no_x11(bare):
    assert libraries.missing(with_display=False) == []


def test_the_window_gives_the_advice_instead_of_aborting(bare, monkeypatch):
    bare.add("apt-get")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    with pytest.raises(InputError, match="apt-get install -y libxcb-icccm4"):
        launch.launch(None)


def test_no_display_is_said_plainly(bare, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match="no display"):
        launch.launch(None)
