"""What goes into the bundle, and what stays out."""

import ast
import importlib
import pkgutil
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Entry = tuple[str, str, str]
"""As PyInstaller lists a file: its place in the bundle, its source, and its kind."""

_PYOMO_CONTRIB = Path(str(metadata.distribution("pyomo").locate_file("pyomo/contrib")))

DATA = [(str(ROOT / name), f"hydroapp/_data/{name}") for name in ("docs", "projects", "resources")]
UNUSED = [
    *("PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtDBus", "PySide6.QtUiTools"),
    *("scipy.cluster", "scipy.io", "scipy.signal", "pyomo.environ", "pyomo.solvers"),
    *(
        f"pyomo.contrib.{module.name}"
        for module in pkgutil.iter_modules([str(_PYOMO_CONTRIB)])
        if module.name != "fbbt"
    ),
    *("dask.array", "dask.dataframe", "dask.bag", "pydantic.mypy"),
    *("curses", "pkg_resources", "pydoc_data", "setuptools", "tkinter"),
    "readline",  # it is under the GPL
]
"""Modules that some library can import, but never does for HydroApp."""

DESKTOP = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libgcc_s.so.1": "libgcc-s1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libstdc++.so.6": "libstdc++6",
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libxcb.so.1": "libxcb1",
    "libz.so.1": "zlib1g",
}
"""Every Linux desktop has these, and its drivers and fonts need its own. With their packages."""

_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|wayland|windows|cocoa|offscreen)\.|(iconengines|imageformats)/(lib)?qsvg"
    r"|platforminputcontexts/lib(compose|ibus)|platformthemes/libqxdg"
    r"|wayland-decoration-client/|wayland-shell-integration/libxdg"
)
_UNUSED_FILES = re.compile(
    r"PySide6/(Qt/)?translations/|PySide6/opengl32sw|qtawesome/fonts/(?!materialdesignicons6)"
    r"|distributed/http/static/(?!$)"
)
_DEFERRED = re.compile(r"""attempt_import\(\s*['"](pyomo\.(?:core|common|repn)[\w.]*)""")
"""How Pyomo names the parts of itself that it imports when they are first used."""


def loaded_modules() -> list[str]:
    """All of HydroApp's, which it may import by name, and whatever importing them brings in."""
    names = set()
    for path in (ROOT / "hydroapp").rglob("*.py"):
        names.add(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
        for node in ast.walk(ast.parse(path.read_bytes())):  # late imports too
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.add(node.module)
    for name in sorted(names, key=lambda name: (not name.startswith("pyomo"), name)):
        importlib.import_module(name)
    specs = [getattr(module, "__dict__", {}).get("__spec__") for module in sys.modules.values()]
    files = {spec.name: Path(spec.origin) for spec in specs if spec and spec.has_location}
    loaded = set(files)
    for name, file in files.items():
        if name.startswith("pyomo"):
            loaded.update(_DEFERRED.findall(file.read_text(encoding="utf-8")))
    return sorted(loaded)


def hidden_imports() -> list[str]:
    """Stops the build if something that is left out has come into use."""
    asked = subprocess.run([sys.executable, __file__], stdout=subprocess.PIPE, check=True)
    loaded = asked.stdout.decode().split()
    optional = ("PySide6.QtTest", "readline", "curses")  # their importers do without
    if needed := [name for name in UNUSED if name in loaded and name not in optional]:
        sys.exit(f"HydroApp now imports {', '.join(needed)}; change UNUSED in {__file__}")
    by_name = ("hydroapp", "pyomo")
    return [*(name for name in loaded if name.split(".")[0] in by_name), "tzdata"]


def is_wanted(place: str) -> bool:
    place = place.replace("\\", "/")
    if plugin := re.match(r"PySide6/(?:Qt/)?plugins/(.*)", place):
        return bool(_PLUGINS.match(plugin[1]))
    return not _UNUSED_FILES.match(place)


def trim(binaries: list[Entry], data: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    binaries = [entry for entry in binaries if is_wanted(entry[0])]
    data = [entry for entry in data if is_wanted(entry[0])]
    if sys.platform != "linux":
        return binaries, data
    binaries = _reachable(binaries)
    places = {place for place, _, _ in binaries}
    data = [entry for entry in data if entry[2] != "SYMLINK" or entry[1] in places]
    return [_without_symbols(entry) for entry in binaries], data


def _reachable(binaries: list[Entry]) -> list[Entry]:
    """Without the libraries that only a dropped plug-in, or one of the desktop's own, needed."""
    waiting = [
        entry
        for entry in binaries
        if entry[2] == "EXTENSION" or "/plugins/" in entry[0] or entry[0].startswith("libpython")
    ]
    kept = set(waiting)
    while waiting:
        header = subprocess.check_output(["objdump", "-p", waiting.pop()[1]]).decode()
        names = set(re.findall(r"NEEDED\s+(\S+)", header)) - DESKTOP.keys()
        needed = {entry for entry in binaries if Path(entry[0]).name in names}
        waiting += needed - kept
        kept |= needed
    return [entry for entry in binaries if entry in kept]


def _without_symbols(entry: Entry) -> Entry:
    """Only Python's own files: stripping can break the libraries that a wheel has patched."""
    place, source, kind = entry
    if not (
        place.startswith("libpython") or source.startswith(sysconfig.get_config_var("DESTSHARED"))
    ):
        return entry
    copy = ROOT / "build" / "stripped" / Path(place).name
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, copy)
    subprocess.run(["strip", "--strip-unneeded", copy], check=True)
    return place, str(copy), kind


if __name__ == "__main__":
    print(*loaded_modules())
