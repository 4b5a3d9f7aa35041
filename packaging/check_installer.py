"""Try the Windows installer as a user would: install, upgrade, open a file, solve, and uninstall.

python packaging/check_installer.py [SETUP] [--keep FOLDER] [--pause]

It runs on Windows or under Wine, and needs only the standard library. It really installs for the
current user, so it stops if that user has HydroApp already.
"""

import argparse
import ctypes
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import smoke
from smoke import ROOT, Failure

if sys.platform != "win32":
    sys.exit("This needs Windows. On Linux, use check_under_wine.py.")

import winreg

LOCAL = Path(os.environ["LOCALAPPDATA"])
DEFAULT_FOLDER, USER_FOLDER = LOCAL / "Programs/HydroApp", LOCAL / "HydroApp"
SHORTCUT = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/HydroApp.lnk")
APPS_KEY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\HydroApp"
INNO_KEY = f"{APPS_KEY}_is1"
EXTENSION_KEY, TYPE_KEY = r"Software\Classes\.hydro", r"Software\Classes\HydroApp.Project"
_REFUSED = 2
"""The installer's status when it will not go on."""
_WM_CLOSE = 0x10


class Check:
    def __init__(self, setup: Path, scratch: Path, pause: bool) -> None:
        self.setup, self.scratch, self.pause = setup, scratch, pause
        self.version = setup.name.removeprefix("hydroapp-").removesuffix("-setup.exe")
        self.project = scratch / "My plans é" / "Plan [v2].hydro"

    def refuse_another_programs_folder(self) -> None:
        for index, name in enumerate(("_internal/other.dll", "licences/README.txt")):
            folder = self.scratch / f"other {index}"
            _create(folder, name)
            _require(self._run_setup(folder) == _REFUSED, f"it was installed over {name}")
            _require(_files(folder) == {name}, f"the folder with {name} was changed")

    def upgrade_from_inno_setup(self) -> None:
        """Over the files and the entry that it leaves, in a folder shared with other things."""
        folder = self.scratch / "Tools [old] é"
        old = {"_internal/old.dll", "unins001.exe", "unins001.dat"}
        foreign = {"unins000.exe", "uninstall.exe", "licences/solver.lic", "plans/a.hydro"}
        _create(folder, "hydroapp.exe", "hydroapp-window.exe", *old, *foreign)
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, INNO_KEY) as key:
            for name, value in (
                ("Inno Setup: App Path", str(folder)),
                ("UninstallString", f'"{folder / "unins001.exe"}"'),
            ):
                winreg.SetValueEx(key, name, 0, winreg.REG_SZ, value)
        self._install(expected=folder)
        _require(not old & _files(folder), "the old version's files are left")
        _require(_values(INNO_KEY) is None, "the old version is still listed in Apps")
        _uninstall(folder)
        _require(_files(folder) == foreign, f"{_files(folder)} are left, in place of {foreign}")

    def install(self) -> None:
        self._install(expected=DEFAULT_FOLDER)

    def upgrade(self) -> None:
        before = _files(DEFAULT_FOLDER)
        _create(DEFAULT_FOLDER, "_internal/old/old.dll", "licences/old/LICENSE")
        with (DEFAULT_FOLDER / "hydroapp-files.txt").open("ab") as listed:
            listed.write("licences\\old\\LICENSE\r\nlicences\\old\\\r\n".encode("utf-16-le"))
        self._install(expected=DEFAULT_FOLDER)
        _require(_files(DEFAULT_FOLDER) == before, "the old version's files are left")

    def open_a_file_by_its_type(self) -> None:
        self.project.parent.mkdir()
        app = smoke.App(DEFAULT_FOLDER / "hydroapp.exe", self.scratch)
        app.run("convert", "honduras", str(self.project))
        log, title = USER_FOLDER / "logs/hydroapp.log", f"{self.project.name} – HydroApp"
        earlier = log.stat().st_size if log.exists() else 0
        with _user_file_types():
            os.startfile(self.project)
        _wait(lambda: _find_window(title) != 0, f"no window is called {title}")
        try:
            _wait(lambda: b"window is ready" in log.read_bytes()[earlier:], "it was not painted")
            before = _files(DEFAULT_FOLDER)
            _require(self._run_setup() == _REFUSED, "it was installed over the running app")
            _require(_files(DEFAULT_FOLDER) == before, "the running app lost files")
            if self.pause:
                input("The window is open. Press Enter to go on.\n")
        finally:
            ctypes.windll.user32.PostMessageW(_find_window(title), _WM_CLOSE, 0, 0)
        _wait(lambda: b"HydroApp ends" in log.read_bytes()[earlier:], "the window did not close")
        logged = log.read_bytes()[earlier:].decode()
        _require(not re.search(" (ERROR|CRITICAL) ", logged), f"the log has errors:\n{logged}")

    def run_the_smoke_test(self) -> None:
        (folder := self.scratch / "smoke é").mkdir()
        smoke.smoke(smoke.App(DEFAULT_FOLDER / "hydroapp.exe", folder))

    def uninstall(self) -> None:
        _wait(_is_closed, "the app is still running")
        before = _files(USER_FOLDER)
        _uninstall(DEFAULT_FOLDER)
        _require(not _traces(), f"these are left: {_traces()}")
        _require(bool(before) and _files(USER_FOLDER) == before, "the user's folder was changed")
        _require(self.project.exists(), "the project is gone")

    def _run_setup(self, folder: Path | None = None) -> int:
        """NSIS takes the rest of the line as the folder, and allows no quotes around it."""
        return subprocess.call(f'"{self.setup}" /S' + (f" /D={folder}" if folder else ""))

    def _install(self, expected: Path) -> None:
        status, window = self._run_setup(), expected / "hydroapp-window.exe"
        _require(status == 0, f"the installer ended with status {status}")
        _require(window.exists() and SHORTCUT.exists(), f"{window} or its shortcut is missing")
        for key, name, value in (
            (APPS_KEY, "DisplayName", "HydroApp"),
            (APPS_KEY, "DisplayVersion", self.version),
            (APPS_KEY, "DisplayIcon", f"{window},0"),
            (APPS_KEY, "UninstallString", f'"{expected / "uninstall-hydroapp.exe"}"'),
            (EXTENSION_KEY, "", "HydroApp.Project"),
            (rf"{TYPE_KEY}\shell\open\command", "", f'"{window}" "%1"'),
        ):
            found = (_values(key) or {}).get(name)
            _require(found == value, f"{key} has {name} = {found}, in place of {value}")


@contextmanager
def _user_file_types() -> Iterator[None]:
    """Windows reads the user's file types, but Wine only the machine's, so it is lent a copy."""
    keys = (EXTENSION_KEY, TYPE_KEY) if hasattr(ctypes.windll.ntdll, "wine_get_version") else ()
    for key in keys:
        copy = ["reg", "copy", rf"HKCU\{key}", rf"HKLM\{key}", "/s", "/f"]
        subprocess.run(copy, capture_output=True, check=True)
    try:
        yield
    finally:
        for key in keys:
            subprocess.run(["reg", "delete", rf"HKLM\{key}", "/f"], capture_output=True, check=True)


def _uninstall(folder: Path) -> None:
    """The uninstaller returns at once, and a copy of it does the work."""
    subprocess.run([folder / "uninstall-hydroapp.exe", "/S"], check=True)
    _wait(lambda: _values(APPS_KEY) is None, "it is still listed in Apps")


def _traces() -> list[str]:
    keys = (APPS_KEY, INNO_KEY, EXTENSION_KEY, TYPE_KEY)
    paths = [str(path) for path in (DEFAULT_FOLDER, SHORTCUT) if path.exists()]
    return paths + [key for key in keys if _values(key) is not None]


def _values(key: str) -> dict[str, object] | None:
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
            count = winreg.QueryInfoKey(opened)[1]
            return dict(winreg.EnumValue(opened, index)[:2] for index in range(count))
    except OSError:
        return None


def _find_window(title: str) -> int:
    return int(ctypes.windll.user32.FindWindowW(None, title))


def _is_closed() -> bool:
    try:
        (DEFAULT_FOLDER / "hydroapp-window.exe").open("r+b").close()
    except PermissionError:
        return False
    return True


def _create(folder: Path, *names: str) -> None:
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise Failure(fault)


def _wait(condition: Callable[[], bool], fault: str) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        _require(time.monotonic() < deadline, fault)
        time.sleep(0.2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    built = next(ROOT.glob("dist/hydroapp-*-setup.exe"), None)
    parser.add_argument("setup", nargs="?", type=Path, default=built)
    parser.add_argument("--keep", type=Path, help="leave the logs and the pictures in here")
    parser.add_argument("--pause", action="store_true", help="wait while the window is open")
    given = parser.parse_args()
    if not given.setup:
        sys.exit("There is no installer in dist/.")
    if traces := _traces():
        sys.exit(f"Uninstall HydroApp first. These were found: {', '.join(traces)}")
    if given.keep:
        given.keep.mkdir(parents=True, exist_ok=True)
    os.environ.pop("HYDROAPP_HOME", None)
    scratch = Path(tempfile.mkdtemp(prefix="installer ", dir=given.keep)).resolve()
    check = Check(given.setup.resolve(), scratch, given.pause)
    try:
        for step in (
            check.refuse_another_programs_folder,
            check.upgrade_from_inno_setup,
            check.install,
            check.upgrade,
            check.open_a_file_by_its_type,
            check.run_the_smoke_test,
            check.uninstall,
        ):
            started = time.monotonic()
            step()
            name = step.__name__.replace("_", " ")
            print(f"Passed in {time.monotonic() - started:3.0f} s: {name}", flush=True)
    except (Failure, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"Failed: {error}")
    finally:
        if not given.keep:
            shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main()
