"""Compile the Windows installer from a built app. NSIS does that on Linux as well as on Windows."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path, PureWindowsPath

_SCRIPT = Path(__file__).resolve().with_name("hydroapp.nsi")


def find_compiler() -> str | None:
    """NSIS's own installer does not put it on the path."""
    places = filter(None, map(os.environ.get, ("ProgramFiles(x86)", "ProgramFiles")))
    usual = os.pathsep.join(str(Path(place, "NSIS")) for place in places)
    return shutil.which("makensis") or shutil.which("makensis", path=usual)


def removal_list(app: Path) -> list[str]:
    """All that is installed beside `_internal`. A folder ends in a backslash, after its files."""
    lines = ["uninstall-hydroapp.exe"]
    for path in sorted(app.rglob("*"), reverse=True):
        place = PureWindowsPath(path.relative_to(app))
        if place.parts[0] != "_internal":
            lines.append(f"{place}\\" if path.is_dir() else str(place))
    return lines


def write(app: Path, icon: Path, version: str, folder: Path) -> Path:
    setup = folder / f"hydroapp-{version}-setup.exe"
    numbers = [*re.findall(r"\d+", version)[:3], "0", "0", "0"][:4]
    with tempfile.TemporaryDirectory() as scratch:
        listed = Path(scratch, "files.txt")
        listed.write_bytes("".join(f"{line}\r\n" for line in removal_list(app)).encode("utf-16-le"))
        defines = {
            "VERSION": version,
            "NUMERIC_VERSION": ".".join(numbers),
            "APP": app,
            "ICON": icon,
            "FILE_LIST": listed,
            "OUTPUT": setup,
        }
        options = ["-V2", "-WX", *(f"-D{name}={value}" for name, value in defines.items())]
        subprocess.run([find_compiler() or "makensis", *options, _SCRIPT], check=True)
    return setup
