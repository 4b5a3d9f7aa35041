"""What a chart says about the place under the pointer."""

from dataclasses import replace

import numpy as np

from hydroapp.files.report import display_number
from hydroapp.gui.widgets.axes import clock
from hydroapp.studies.drawing import Axis, Drawing, Trace


def readout(drawing: Drawing, x: float, y: float, currency: str) -> list[str]:
    def line(axis: Axis, value: float) -> str:
        caption, divisor = axis.scaled(abs(value), currency)
        return f"{caption}: {display_number(10**value if axis.is_log else value / divisor, None)}"

    lines = []
    if drawing.x.is_time:
        x, label = _moment(drawing, x)
        lines.append(label)
    elif not drawing.x.names:
        lines.append(line(drawing.x, round(x) if drawing.x.is_whole else x))
    if drawing.heat:
        edges_x, edges_y, values, axis = drawing.heat
        i, j = (
            int(np.clip(edges.searchsorted(at) - 1, 0, len(edges) - 2))
            for edges, at in ((edges_x, x), (edges_y, y))
        )
        lines += [line(drawing.y, edges_y[j : j + 2].mean()), line(axis, values[i, j])]
    for trace in drawing.traces:
        lines += [line(replace(drawing.y, label=name), value) for name, value in _read(trace, x)]
    return lines


def _moment(drawing: Drawing, x: float) -> tuple[float, str]:
    """Where to read the traces, and the time of what is drawn there, no finer than its steps."""
    longest = max((trace.x for trace in drawing.traces), key=len, default=np.array([x]))
    times = drawing.heat[0] if drawing.heat else longest
    known = np.unique(times[np.isfinite(times)])
    is_stepped = drawing.heat is not None or len(known) < len(times)
    if is_stepped:
        at = known[np.clip(known.searchsorted(x, "right") - 1, 0, max(len(known) - 2, 0))]
    else:
        at = x = known[np.abs(known - x).argmin()]
    stamps = known.astype("datetime64[s]")
    if len(known) > 1 and (stamps == stamps.astype("datetime64[M]")).all():
        return x, f"{clock(at):%B %Y}"
    return x, f"{clock(at):%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def _read(trace: Trace, x: float) -> list[tuple[str, float]]:
    if trace.style == "bars":
        under = np.flatnonzero((trace.x[::2] <= x) & (x < trace.x[1::2]))
        return [(trace.labels[bar], trace.y[2 * bar]) for bar in under.tolist()]
    is_band = trace.base is not None and trace.opacity < 0.5
    if not trace.name or trace.style not in ("line", "area") or not len(trace.x) or is_band:
        return []
    at = int(np.clip(trace.x.searchsorted(x) - 1, 0, len(trace.x) - 1))
    if at + 1 < len(trace.x) and trace.x[at + 1] - x < x - trace.x[at]:
        at += 1
    return [(trace.name, trace.y[at] - (0 if trace.base is None else trace.base[at]))]
