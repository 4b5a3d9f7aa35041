"""The program's version and the place of the data that ships with it."""

from pathlib import Path

VERSION = "0.2.0"

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the data inside the package; a checkout has it at the top level.
_DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent

EXAMPLES = _DATA / "projects"
MANUAL = _DATA / "docs"
RESOURCES = _DATA / "resources"
