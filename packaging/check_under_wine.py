"""On Linux, build the Windows app and its installer under Wine, and try them there.

python3 packaging/check_under_wine.py [--folder FOLDER] [--no-build] [--tests [PYTEST OPTIONS]]

It works on a copy of the checkout, with the same commands as on Windows. The folder keeps the
Windows Python and the dependencies for the next time. It needs only the standard library.
"""

import argparse
import runpy
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import windows_installer
from wine import TOOLS, Wine, windows_path

ROOT = Path(__file__).resolve().parent.parent
_KEPT = (".venv", "build", "dist")
"""What is made in the copy of the checkout, and stays when it is copied again."""
_REDRAW_SECONDS = 3


def require_tools() -> None:
    tools = TOOLS | {"makensis": "nsis", "git": "git"}
    if absent := sorted({package for tool, package in tools.items() if not shutil.which(tool)}):
        sys.exit(f"Some programs are missing. On Debian: sudo apt install {' '.join(absent)}")
    if not shutil.which("micromamba"):
        sys.exit("micromamba is missing. It fetches the Windows Python from conda-forge.")


def copy_checkout(source: Path) -> None:
    """With changes that are not committed, and without what Git ignores."""
    for path in source.glob("*"):
        if path.is_file():
            path.unlink()
        elif path.name not in _KEPT:
            shutil.rmtree(path)
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(command, cwd=ROOT).decode().split("\0"):
        if (ROOT / name).is_file():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, source / name)


def build_installer(source: Path) -> None:
    version = runpy.run_path(str(source / "hydroapp/base/about.py"))["VERSION"]
    dist, icon = source / "dist", source / "build/icons/hydroapp.ico"
    setup = windows_installer.write(dist / "hydroapp", icon, version, dist)
    print(f"{setup.stat().st_size / 1e6:6.0f} MB  {setup}")


def try_installer(wine: Wine, source: Path, results: Path) -> None:
    def take_screenshot(line: str) -> bool:
        if is_paused := "Press Enter" in line:
            time.sleep(_REDRAW_SECONDS)
            wine.save_screenshot(results / "window.png")
        return is_paused

    shutil.rmtree(results, ignore_errors=True)
    options = ["--pause", "--keep", windows_path(results)]
    wine.python("packaging/check_installer.py", *options, cwd=source, answer=take_screenshot)


@contextmanager
def step(name: str) -> Iterator[None]:
    print(f"== {name}", flush=True)
    started = time.monotonic()
    yield
    print(f"== {name}: done in {time.monotonic() - started:.0f} s", flush=True)


def check(folder: Path, tests: list[str] | None, build: bool) -> None:
    wine, source, results = Wine(folder), folder / "source", folder / "results"
    with wine.running():
        with step("Set up Wine and Python"):
            wine.set_up()
            copy_checkout(source)
        if tests is not None:
            with step("Run the tests"):
                wine.python("packaging/bootstrap.py", "test", *tests, cwd=source)
        if build:
            with step("Build the app"):
                wine.python("packaging/bootstrap.py", "bundle", cwd=source)
            with step("Build the installer"):
                build_installer(source)
        with step("Try the installer"):
            try_installer(wine, source, results)
    print(f"Passed under Wine. The window's picture is {results / 'window.png'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "build/wine", help="where to work")
    parser.add_argument("--no-build", action="store_true", help="try the last installer again")
    parser.add_argument(
        "--tests", nargs=argparse.REMAINDER, help="run the tests first; the rest goes to pytest"
    )
    given = parser.parse_args()
    require_tools()
    try:
        check(given.folder.resolve(), given.tests, build=not given.no_build)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Failed: {error}")


if __name__ == "__main__":
    main()
