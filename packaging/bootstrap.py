"""Set up a virtual environment beside the checkout, then open the app or run the tests.

python packaging/bootstrap.py [ARGUMENTS]     as `hydroapp [ARGUMENTS]`
python packaging/bootstrap.py test [OPTIONS]  as `pytest [OPTIONS]`
python packaging/bootstrap.py setup           only set up, with the developers' tools
"""

import hashlib
import runpy
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
OLDEST = (3, 11)


def install(for_developers: bool) -> None:
    """Does nothing if this pyproject.toml is installed already."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp, wanted = ENVIRONMENT / "installed.txt", digest + " dev" * for_developers
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii").startswith(wanted):
        return
    print(f"Setting up {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    if not stamp.exists() or not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=sys.platform != "win32")
    target = ".[dev]" if for_developers else "."
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "-e", target], cwd=ROOT):
        sys.exit("The installation failed; pip's own messages are above.")
    stamp.write_text(wanted, encoding="ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST:
        sys.exit("HydroApp needs Python {}.{} or later.".format(*OLDEST))
    task = arguments[0] if arguments else ""
    install(for_developers=task in ("test", "setup"))
    provide = runpy.run_path(str(ROOT / "hydroapp" / "gui" / "libraries.py"))["provide"]
    has_libraries = provide(with_display=task != "test")
    if task == "setup" or (task == "test" and not has_libraries):
        return int(not has_libraries)
    if task == "test":
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "2", *arguments[1:]], cwd=ROOT)
    return subprocess.call([PYTHON, "-m", "hydroapp", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
