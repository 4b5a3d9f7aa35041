# PyInstaller's recipe. bundle.py draws the icons first, and runs it.
import logging
import sys

sys.path.insert(0, SPECPATH)
import contents
import macos
import notices
from PyInstaller.utils.hooks import copy_metadata

from hydroapp.base.about import VERSION

# Hooks ask for much that is left out on purpose. What is really missing, smoke.py finds.
logging.getLogger("PyInstaller").setLevel(logging.ERROR)

BUILD = contents.ROOT / "build"
icon = {"win32": "hydroapp.ico", "darwin": "hydroapp.icns"}.get(sys.platform)
icon = icon and str(BUILD / "icons" / icon)

# A Dask client compares these versions with its cluster's.
versions = [d for name in ("cloudpickle", "msgpack", "pandas", "tornado") for d in copy_metadata(name)]
found = Analysis(
    ["app.py"],
    pathex=[str(contents.ROOT), SPECPATH],
    datas=[*contents.DATA, *versions],
    hiddenimports=contents.hidden_imports(),
    excludes=contents.UNUSED,
)
binaries, data = contents.trim(found.binaries, found.datas)
notices.write(BUILD / "licences", [source for _, source, _ in (*found.pure, *binaries)])
modules = PYZ(found.pure)

# On Windows a program either has a console or cannot print, so there is one of each.
has_console = {"hydroapp": sys.platform != "darwin"}
if sys.platform == "win32":
    has_console["hydroapp-window"] = False
programs = [
    EXE(modules, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in has_console.items()
]
folder = COLLECT(*programs, binaries, data, name="hydroapp")
if sys.platform == "darwin":
    BUNDLE(
        folder,
        Tree(str(BUILD / "licences"), prefix="licences"),
        name="HydroApp.app",
        icon=icon,
        version=VERSION,
        bundle_identifier=macos.IDENTIFIER,
        info_plist=macos.INFO_PLIST,
    )
