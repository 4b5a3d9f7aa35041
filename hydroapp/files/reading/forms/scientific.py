"""Rows from Parquet and NetCDF files. Their libraries are large, so they are extras."""

import io
import math
from datetime import datetime, timedelta
from importlib import import_module
from importlib.util import find_spec
from itertools import product
from typing import Any

from hydroapp.base.problems import InputError
from hydroapp.files.reading import limits
from hydroapp.files.reading.forms.isolation import isolated
from hydroapp.files.reading.forms.signatures import NoData

Rows = list[list[Any]]

_MEMBERS = ("realization", "member", "number", "ensemble", "scenario")
_SINGLE = ".7g"
"""Single precision holds seven digits; the rest of 1.100000023 is noise."""


def parquet_rows(data: bytes) -> Rows:
    _require("arro3", "Parquet")
    return isolated("Parquet file", _parquet_rows, data)


def netcdf_rows(data: bytes) -> Rows:
    _require("netCDF4", "NetCDF")
    return isolated("NetCDF file", _netcdf_rows, data)


def _require(module: str, form: str) -> None:
    if find_spec(module) is None:
        raise NoData(
            f"this is a {form} file; export its data as CSV, or install HydroApp from its source "
            f'with pip install ".[{form.lower()}]"'
        )


def _parquet_rows(data: bytes) -> Rows:
    reader = import_module("arro3.io").read_parquet(io.BytesIO(data))
    is_single = import_module("arro3.core").DataType.is_float32
    rows: Rows = [["" if n.startswith("__index_level_") else n for n in reader.schema.names]]
    for batch in reader:
        limits.check_size((len(rows) + batch.num_rows) * len(rows[0]), len(rows[0]))
        columns = [_cells(c.to_pylist(), is_single(c.type)) for c in batch.columns]
        rows += map(list, zip(*columns, strict=True))
    return rows


def _cells(values: list[Any], is_single: bool) -> list[Any]:
    return [float(format(v, _SINGLE)) if is_single and v else v for v in values]


def _netcdf_rows(data: bytes) -> Rows:
    """A column for each variable that runs in time, at each station, member or grid point."""
    with import_module("netCDF4").Dataset("data", memory=data) as file:
        variables = file.variables
        time = _time_variable(variables)
        limits.check_size(time.size)
        (axis,) = time.dimensions
        names, columns = ["time"], [_times(time, variables)]
        aside = {time.name, getattr(time, "bounds", "")}
        for name, variable in variables.items():
            is_number = getattr(variable.dtype, "kind", "") in ("f", "i", "u")
            is_time = " since " in str(getattr(variable, "units", ""))
            is_flag = hasattr(variable, "flag_meanings")
            runs_in_time = axis in variable.dimensions and name not in aside
            if not runs_in_time or not is_number or is_time or is_flag:
                continue
            size = math.prod(variable.shape)
            limits.check_size(size + len(columns) * time.size, size // time.size + len(columns))
            names += _headings(variable, axis, variables)
            values = variable[...].swapaxes(variable.dimensions.index(axis), -1)
            for column in values.reshape(-1, time.size).tolist():
                columns.append(_cells(column, values.dtype == "float32"))
        return [names, *map(list, zip(*columns, strict=True))]


def _time_variable(variables: dict[str, Any]) -> Any:
    timed = [v for v in variables.values() if " since " in str(getattr(v, "units", ""))]
    if not (timed := [v for v in timed if v.ndim == 1 and v.size]):
        raise InputError(
            "this NetCDF or HDF5 file has no axis of time, in 'days since' or the like"
        )
    return max(timed, key=lambda variable: variable.size)


def _times(time: Any, variables: dict[str, Any]) -> list[Any]:
    """The intervals' starts, if the file bounds them. The conventions put times in UTC."""
    bounds = variables.get(getattr(time, "bounds", ""))
    numbers = time[:] if bounds is None else bounds[:, 0]
    calendar = getattr(time, "calendar", "standard")
    if calendar == "360_day":
        raise InputError("the file's calendar has 360 days a year, which no real dates match")
    moments = import_module("netCDF4").num2date(numbers, time.units, calendar)
    return [
        f"{datetime(*t.timetuple()[:6]) + timedelta(seconds=round(t.microsecond / 1e6))}Z"
        for t in moments
    ]


def _headings(variable: Any, axis: str, variables: dict[str, Any]) -> list[str]:
    """In the order of its values, once time has changed places with its last axis."""
    axes = list(zip(variable.dimensions, variable.shape, strict=True))
    axes[variable.dimensions.index(axis)] = axes[-1]
    labels = [_labels(name, size, variables) for name, size in axes[:-1]]
    unit = f" [{variable.units}]" if hasattr(variable, "units") else ""
    return [" ".join(filter(None, [*at, variable.name])) + unit for at in product(*labels)]


def _labels(axis: str, size: int, variables: dict[str, Any]) -> list[str]:
    """What the places along an axis are called: by a text, by its coordinate, or by number."""
    for variable in (v for v in variables.values() if v.dimensions[:1] == (axis,)):
        if variable.dtype in (str, "S1") and variable.ndim == 1 + (variable.dtype == "S1"):
            limits.check_size(math.prod(variable.shape))
            texts = variable[...]
            texts = import_module("netCDF4").chartostring(texts) if texts.ndim > 1 else texts
            return [str(text).strip() for text in texts]
    if size == 1:
        return [""]
    has_numbers = axis in variables and variables[axis].shape == (size,)
    numbers = variables[axis][:].tolist() if has_numbers else range(1, size + 1)
    word = "member" if axis in _MEMBERS else axis
    return [f"{word} {n:.7g}" if isinstance(n, float) else f"{word} {n}" for n in numbers]
