"""A table's column as JSON, which any tool can read and which keeps every digit."""

import json
from functools import partial

import numpy as np
import pandas as pd

from hydroapp.tables.table import kind_of, typed
from hydroapp.tables.times import EARLIEST, LATEST, seconds

MOST_ROWS = 5_000_000
_compact = partial(json.dumps, separators=(",", ":"))


def encode_column(values: pd.Series) -> str:
    """A JSON array: times as seconds since 1970, and null for blanks."""
    kind = kind_of(values)
    if kind in ("text", "integer"):
        return _compact(values.tolist())
    numbers = seconds(values) if kind == "time" else values.to_numpy()
    known = np.isfinite(numbers)
    if kind == "time":
        numbers = np.where(known, numbers, 0).astype(np.int64)
    cells = numbers.astype(object)
    cells[~known] = None
    return _compact(cells.tolist())


def is_too_long(text: str) -> bool:
    return text.count(",") > MOST_ROWS


def decode_column(text: str, kind: str) -> pd.Series:
    """Raises `ValueError` for anything that `encode_column` would not have written."""
    if is_too_long(text) or (kind != "text" and text.count("[") + text.count("{") > 1):
        raise ValueError("a column is too long, or no plain list")
    data = json.loads(text)
    if not isinstance(data, list):
        raise ValueError("a column is no list")
    if kind == "text":
        return typed([str(text) for text in data], kind)
    numbers = np.array(data, dtype=np.int64 if kind == "integer" else float)
    if numbers.ndim != 1 or np.isinf(numbers).any():
        raise ValueError("a column holds something other than numbers")
    if kind != "time":
        return typed(numbers, kind)
    if (numbers < EARLIEST.timestamp() - 86400).any() or (
        numbers > LATEST.timestamp() + 86400
    ).any():
        raise ValueError("a time is out of range")
    return typed(pd.to_datetime(numbers, unit="s", utc=True), kind)
