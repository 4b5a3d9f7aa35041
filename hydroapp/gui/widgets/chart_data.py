"""The numbers behind a chart, as a table for a spreadsheet."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.gui.text import tr
from hydroapp.studies.drawing import Axis, Drawing, Trace

_SERIES = "series"


def frame_of(drawing: Drawing, currency: str) -> pd.DataFrame:
    """A column for each series; or, where one has several values at a place, a row for each point.

    Times are as the chart's clock shows them.
    """
    across, value = (axis.scaled(0, currency)[0] for axis in (drawing.x, drawing.y))
    across = across or tr("Time" if drawing.x.is_time else "Name")
    if drawing.heat:
        edges, rows, values, measure = drawing.heat
        middles = _values(drawing.y, (rows[1:] + rows[:-1]) / 2)
        what = measure.scaled(0, currency)[0]
        frame = pd.DataFrame(
            _values(measure, values), columns=[f"{what} at {value} {m:.6g}" for m in middles]
        )
        places = edges[:-1] if drawing.x.is_time else (edges[1:] + edges[:-1]) / 2
        frame.insert(0, across, _places(drawing.x, places))
        return frame
    points = pd.concat(
        pd.DataFrame({_SERIES: name, "x": _places(drawing.x, x), "y": _values(drawing.y, y)})
        for trace in drawing.traces
        for name, x, y in _series(trace)
    )
    if points.duplicated([_SERIES, "x"]).any():
        return points.set_axis([tr("Series"), across, value or tr("Value")], axis=1)
    wide = points.pivot(index="x", columns=_SERIES, values="y")
    wide = wide.reindex(points["x"].unique() if drawing.x.names else wide.index)
    names = list(points[_SERIES].unique())
    headings = [
        Axis(name or drawing.y.label, drawing.y.unit).scaled(0, currency)[0] for name in names
    ]
    return wide[names].reset_index().set_axis([across, *headings], axis=1)


def _series(trace: Trace) -> Iterator[tuple[str, Floats, Floats]]:
    """A bar or a step is one value, a band two series, and a layer of a stack its own height."""
    x, y = trace.x, trace.y
    if trace.style == "bars":
        yield trace.name, (x[::2] + x[1::2]) / 2, y[::2]
    elif trace.base is not None and trace.opacity < 0.5:
        yield tr("{band}, from", band=trace.name), x, trace.base
        yield tr("{band}, to", band=trace.name), x, y
    else:
        y = y if trace.base is None else y - trace.base
        is_stepped = np.array_equal(y[::2], y[1::2], True) and np.array_equal(x[1:-1:2], x[2::2])
        yield (trace.name, x[::2], y[::2]) if is_stepped else (trace.name, x, y)


def _places(axis: Axis, x: Floats) -> pd.Index:
    if axis.is_time:
        return pd.to_datetime(x.round(), unit="s", utc=True)
    if axis.names:
        return pd.Index([axis.names[round(at)] for at in x], dtype="str")
    return pd.Index(_values(axis, x))


def _values(axis: Axis, values: Floats) -> Floats:
    return (10**values if axis.is_log else values) * (100 if axis.unit == "%" else 1)
