"""How much of a stranger's file is read."""

from hydroapp.base.problems import InputError

MOST_BYTES = 250 * 2**20
"""Of a file, and of all that is unpacked from it."""
MOST_CELLS = 20_000_000
MOST_COLUMNS = 20_000
MOST_MEMBERS = 5_000
"""Files in an archive, or parts of a workbook."""
MOST_ARCHIVES = 3
"""One inside another."""
MOST_DEPTH = 50
"""Of JSON and XML."""
MOST_ELEMENTS = 5_000_000
"""Of XML; and lists and objects in JSON."""


def check_size(cells: int, columns: int = 0) -> None:
    if cells > MOST_CELLS or columns > MOST_COLUMNS:
        raise InputError(
            f"the file passes the limit of {MOST_CELLS:,} cells or {MOST_COLUMNS:,} columns"
        )
