"""The licences of everything that the bundle holds, gathered from what was really collected."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

_TEXTS = Path(__file__).resolve().parent / "licences"
_IS_LICENCE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_UNDER_QT_LICENCE = ("pyside6-essentials", "shiboken6")
"""They carry no text of their own."""


def write(folder: Path, sources: Iterable[str]) -> None:
    """`sources` are the collected files, where they were found."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(_TEXTS, folder)
    paths = {Path(source) for source in sources}
    lines = [_python(folder), *_packages(folder, paths), *_system_libraries(folder, paths)]
    with (folder / "README.txt").open("a", encoding="utf-8") as index:
        index.writelines(f"  {line}\n" for line in lines)


def _python(folder: Path) -> str:
    places = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    if not (text := next((path for place in places for path in place.glob("LICENSE*.txt")), None)):
        sys.exit(f"Python's licence is in neither {places[0]} nor {places[1]}")
    _keep(text, folder / "python" / text.name)
    return f"python {sys.version.split()[0]}"


def _packages(folder: Path, sources: set[Path]) -> list[str]:
    lines = set()
    for package in metadata.distributions():
        name, files = re.sub(r"[-_.]+", "-", package.name).lower(), package.files or []
        if name == "hydroapp" or sources.isdisjoint(Path(file.locate()) for file in files):
            continue
        texts = [
            file
            for file in files
            if file.parts[0].endswith(".dist-info") and _IS_LICENCE.search("/".join(file.parts[1:]))
        ]
        if not texts and name not in _UNDER_QT_LICENCE:
            sys.exit(f"{name} is in the bundle, but brings no licence")
        for file in texts:
            parts = [part for part in file.parts[1:] if part != "licenses"]
            _keep(Path(file.locate()), folder.joinpath(name, *parts))
        lines.add(f"{name} {package.version}")
    return sorted(lines)


def _system_libraries(folder: Path, sources: set[Path]) -> list[str]:
    """Those that were taken from a Linux; only Debian's kind says whose they are."""
    taken = [path for path in sources if re.match(r"(/usr)?/lib.*/lib[^/]*\.so", str(path))]
    if not taken or not shutil.which("dpkg-query"):
        return sorted(path.name for path in taken)
    patterns = [f"*/{path.parent.name}/{path.name}" for path in taken]
    owners = subprocess.check_output(["dpkg-query", "--search", *patterns]).decode()
    packages = sorted({line.split(":")[0] for line in owners.splitlines()})
    for package in packages:
        _keep(Path("/usr/share/doc", package, "copyright"), folder / package / "copyright")
    return packages


def _keep(text: Path, place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(text, place)
