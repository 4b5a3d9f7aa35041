"""The sheets of a project's workbook that are no table, and how such a workbook is known."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

XLSX = ".xlsx"
WORKBOOKS = (XLSX, ".xlsm", ".xlsb", ".xls", ".ods")
"""A project is written as the first, and opens as either of the first two."""
PROJECT, STUDIES, GUIDE = "Project", "Studies", "Guide"
LAYOUT, IMPORTS, LISTS = "Layout", "Imports", "Lists"
"""These three are hidden."""
OWN = (PROJECT, STUDIES, GUIDE, LAYOUT, IMPORTS, LISTS)
OPTION, MEANING = "option", "meaning"
"""The headings of the columns of `Studies` that are no study."""


def is_project_workbook(path: Path) -> bool:
    """By its sheets' names, without reading any."""
    if path.suffix.lower() != XLSX:
        return False
    with suppress(Exception), zipfile.ZipFile(path) as file, file.open("xl/workbook.xml") as part:
        names = re.findall(rb'<(?:\w+:)?sheet [^<>]*?name="([^"]*)"', part.read(2**20))
        return {PROJECT.encode(), STUDIES.encode()} <= set(names)
    return False
