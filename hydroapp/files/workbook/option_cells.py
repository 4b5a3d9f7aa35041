"""A study's option as a cell, and back. What a cell cannot hold as itself is spelled as in JSON."""

import json
import math
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from hydroapp.files import manifest

_SPELLED = re.compile(r'[\[{"]|-?\d{16,}\Z')
_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\S*")


def to_cell(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, str):
        is_plain = value and value == value.strip() and not _SPELLED.match(value)
        return value if is_plain and not _MOMENT.fullmatch(value) else _spelled(value)
    if isinstance(value, datetime):  # in a cell, midnight is only a date
        fits = value.tzinfo is None and value.time() != time() and not value.microsecond
        return value if fits and value.year > 1900 else value.isoformat()
    if isinstance(value, date):
        return value if value.year > 1900 else _spelled(value)
    is_number = isinstance(value, float) and math.isfinite(value)
    return value if is_number or (isinstance(value, int) and abs(value) < 1e15) else _spelled(value)


def from_cell(cell: Any) -> Any:
    """None for a blank."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else float(cell)
    if isinstance(cell, datetime) and cell.year < 9999:
        return (cell + timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(cell, bool | int | date):
        return cell
    text = str(cell).strip()
    with suppress(ValueError, RecursionError):
        if _MOMENT.fullmatch(text):
            return datetime.fromisoformat(text)
        if _SPELLED.match(text):
            return json.loads(text, object_hook=manifest.from_json)
    return text or None


def _spelled(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=manifest.to_json)
