"""A chart's description and its table, turned into the numbers that any front end draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY, spell
from hydroapp.studies.findings import EXPORTS, FAN, IMPORTS, Chart, column_label
from hydroapp.tables.table import Table, kind_of
from hydroapp.tables.times import seconds

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C6BB1", "#B8A700")
"""After Okabe and Ito, whose colours the colour-blind can tell apart."""
GREY = "#8A939E"
OTHERS = "Others"
_LEAST_SPAN = 0.1
"""Of a line chart's axis, as a share of its values."""
_ROUNDING = 1e-9
_FIXED = {"Hydro": 0, "Thermal": 1, "Renewable": 2, "Batteries": 3, "Rival hydro": 4, "Deficit": 5}


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str = ""
    is_time: bool = False
    """If so, values are seconds since 1970 on the planner's clock."""
    is_log: bool = False
    """If so, values are the logarithms, to base 10, of what is shown."""
    is_whole: bool = False
    """If so, there are no ticks between whole numbers."""
    names: Sequence[str] = ()
    """What stands at 0, 1, 2 and so on, in place of the numbers. Such an x axis runs downwards."""

    def scaled(self, largest: float, currency: str) -> tuple[str, float]:
        """The axis's caption, and what values are divided by to go with it."""
        unit, divisor = spell(self.unit, currency), 0.01 if self.unit == "%" else 1.0
        if self.unit == "MWh" and largest >= 1e4:
            unit, divisor = "GWh", 1e3
        for size, word in ((1e4, "thousand"), (1e6, "million"), (1e10, "billion")):
            if self.unit.startswith(MONEY) and largest >= size * (10 if "/" in self.unit else 1):
                unit, divisor = (
                    f"{word} {spell(self.unit, currency)}",
                    1000.0 ** (np.log10(size) // 3),
                )
        caption = f"{self.label} [{unit}]" if self.label and unit else self.label or unit
        return caption, 1.0 if self.is_log else divisor


@dataclass(frozen=True, eq=False)
class Trace:
    name: str
    x: Floats
    y: Floats
    colour: str
    style: str = "line"
    """`line`, `dashed`, `dots`, `thin`, `bars`, or `area` from `base` to `y`."""
    base: Floats | None = None
    opacity: float = 1.0
    labels: Sequence[str] = ()
    """What each bar stands for."""


@dataclass(frozen=True, eq=False)
class Drawing:
    x: Axis
    y: Axis
    traces: list[Trace] = field(default_factory=list)
    heat: tuple[Floats, Floats, Floats, Axis] | None = None
    """The edges in x and in y, the values [x, y], and what they measure."""
    y_range: tuple[float, float] | None = None
    """What to show, if not everything."""

    @property
    def is_all_zero(self) -> bool:
        """But for the solver's rounding."""
        return bool(self.traces) and all((np.abs(t.y) < _ROUNDING).all() for t in self.traces)


def picks(chart: Chart, table: Table) -> list[str]:
    return [str(value) for value in table.frame[chart.pick].unique()] if chart.pick else []


def draw(
    chart: Chart,
    table: Table,
    timezone: str,
    pick: str | None = None,
    colours: dict[str, str] | None = None,
) -> Drawing:
    """`colours` are those of the owners."""
    frame = table.frame
    if chart.pick and len(frame):
        frame = frame[frame[chart.pick].astype(str) == (pick or picks(chart, table)[0])]
    x, x_axis = _across(frame[chart.x], table.units.get(chart.x, ""), timezone)
    named = len(chart.y) == 1 and chart.kind != "fan"
    y_axis = Axis(column_label(chart.y[0]) if named else "", table.units.get(chart.y[0], ""))
    if frame.empty or (frame[chart.y[0]].isna().all() and chart.kind == "fan"):
        return Drawing(x_axis, y_axis)
    if chart.kind == "scatter":
        return Drawing(x_axis, y_axis, _scatter(x, frame[chart.y[0]].to_numpy(dtype=float)))
    wide = _side_by_side(chart, frame, x)
    if chart.kind == "heat":
        by_axis = Axis(column_label(chart.by or ""), table.units.get(chart.by or "", ""))
        return Drawing(x_axis, by_axis, heat=(*_cells(wide, x_axis.is_time), y_axis))
    if chart.opening is not None:
        names = wide.columns if chart.by else [pick or picks(chart, table)[0]] * wide.shape[1]
        wide = _with_opening(wide, [chart.opening.get(n, np.nan) for n in names], x_axis.is_time)
    if chart.kind == "fan":
        return Drawing(x_axis, y_axis, _fan(wide.index.to_numpy(dtype=float), wide, chart))
    return _of_series(chart, wide, x_axis, y_axis, colours or {})


def _across(values: pd.Series, unit: str, timezone: str) -> tuple[Floats, Axis]:
    kind = kind_of(values)
    if kind == "text":
        positions, names = pd.factorize(values)
        return positions.astype(float), Axis("", names=names.tolist())
    if kind == "time":
        return clock_seconds(values, timezone), Axis("", unit, True)
    axis = Axis(column_label(str(values.name)), unit, is_whole=kind == "integer")
    return values.to_numpy(float), axis


def _scatter(x: Floats, y: Floats) -> list[Trace]:
    ends = np.array([np.fmin.reduce(np.r_[x, y]), np.fmax.reduce(np.r_[x, y])])
    return [Trace("Equal", ends, ends, GREY, "dashed"), Trace("", x, y, PALETTE[0], "dots")]


def _side_by_side(chart: Chart, frame: pd.DataFrame, x: Floats) -> pd.DataFrame:
    """A column for each series, by `x`. In a heat map, a cell that has not settled is blank."""
    if not chart.by:
        columns = [c for c in frame if c in chart.y or (chart.kind == "fan" and c in FAN)]
        return frame[columns].set_axis(x)
    keys = [x, frame[chart.by].to_numpy()]
    grouped = frame[chart.y[0]].groupby(keys, sort=False)
    wide = (grouped.sum() if chart.kind == "stack" else grouped.mean()).unstack()
    wide = wide[frame[chart.by].unique()].sort_index()
    if chart.kind == "heat" and "settled" in frame:
        return wide.where(frame["settled"].groupby(keys).mean().unstack() >= 0.5)
    return wide


def _cells(wide: pd.DataFrame, is_time: bool) -> tuple[Floats, Floats, Floats]:
    """A heat map's edges in x and in y, and its values."""
    rows = wide.columns.to_numpy(dtype=float)
    half = np.diff(rows).mean() / 2 if len(rows) > 1 else 0.5
    across = step_edges(wide.index.to_numpy(dtype=float), is_time)
    return across, np.r_[rows - half, rows[-1] + half], wide.to_numpy(dtype=float)


def _with_opening(wide: pd.DataFrame, opening: list[float], is_time: bool) -> pd.DataFrame:
    """Levels are moved to their stages' ends, and begin with the opening ones if any is known."""
    edges = step_edges(wide.index.to_numpy(dtype=float), is_time)
    levels = pd.concat([pd.DataFrame([opening], columns=wide.columns), wide]).set_axis(edges)
    return levels.iloc[1:] if np.isnan(opening).all() else levels


def _of_series(
    chart: Chart, wide: pd.DataFrame, x_axis: Axis, y_axis: Axis, owners: dict[str, str]
) -> Drawing:
    """Lines, steps, stacks or bars."""
    x = wide.index.to_numpy(dtype=float)
    wide = wide if chart.by else wide.rename(columns=column_label)
    shown = _fewer(wide, chart.kind)
    if chart.kind == "bar" and chart.x == "owner" and shown.shape[1] == 1:
        return Drawing(x_axis, y_axis, _owners_bars(shown.iloc[:, 0], x_axis.names, owners))
    colours = _colours(list(wide), list(shown), chart.by, owners)
    if chart.kind == "bar":
        return Drawing(x_axis, y_axis, _bars(x, shown, x_axis, colours))
    traces = _series(x, shown, chart, x_axis.is_time, colours)
    return Drawing(x_axis, y_axis, traces, y_range=None if chart.kind == "stack" else _calm(shown))


def clock_seconds(instants: pd.Series, timezone: str) -> Floats:
    return seconds(instants.dt.tz_convert(timezone).dt.tz_localize(None))


def step_edges(starts: Floats, is_time: bool = True) -> Floats:
    """Each interval's start and the last one's end. Other than time, steps are centred."""
    last = starts[-1] - starts[-2] if len(starts) > 1 else 3600.0 if is_time else 1.0
    if is_time and 28 <= last / 86400 <= 31:
        last = pd.Timestamp(starts[-1], unit="s").days_in_month * 86400.0
    return np.r_[starts, starts[-1] + last] - (0 if is_time else last / 2)


def stairs(edges: Floats, values: Floats) -> tuple[Floats, Floats]:
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2)


def bars(
    name: str, lefts: Floats, rights: Floats, heights: Floats, colour: str, labels: Sequence[str]
) -> Trace:
    """`x` and `y` hold each bar's two upper corners."""
    x, y = np.column_stack([lefts, rights]).ravel(), np.repeat(heights, 2)
    return Trace(name, x, y, colour, "bars", np.zeros(len(x)), 0.85, labels)


def _calm(wide: pd.DataFrame) -> tuple[float, float] | None:
    """Room around values that hardly differ, or a change of 1 % would fill the chart."""
    low, high = float(wide.min().min()), float(wide.max().max())
    middle = (low + high) / 2
    room = abs(middle) * _LEAST_SPAN / 2
    return (middle - room, middle + room) if high - low < 2 * room else None


def _fewer(wide: pd.DataFrame, kind: str) -> pd.DataFrame:
    """No more series than there are colours: the largest, and in a stack the rest as one."""
    if kind == "stack" and wide.shape[1] > 1 and wide.to_numpy().any():
        wide = wide.loc[:, wide.abs().sum() > 0]
    if wide.shape[1] <= len(PALETTE):
        return wide
    largest = wide.abs().mean().nlargest(len(PALETTE) - (kind == "stack")).index
    kept = wide[[name for name in wide if name in largest]]
    return (
        kept.assign(**{OTHERS: wide.drop(columns=largest).sum(axis=1)}) if kind == "stack" else kept
    )


def _colours(
    names: list[str], shown: list[str], by: str | None, owners: dict[str, str]
) -> dict[str, str]:
    """By position among all the names, so that a plant keeps its colour from chart to chart."""
    colours = {name: colour for name, colour in zip(names, PALETTE, strict=False) if name in shown}
    spare = [colour for colour in PALETTE if colour not in colours.values()]
    colours |= zip((name for name in shown if name not in colours), spare, strict=False)
    if by == "source":
        colours |= {name: PALETTE[index] for name, index in _FIXED.items()}
        colours |= {IMPORTS: PALETTE[6], EXPORTS: GREY}
    return colours | {OTHERS: GREY} | (owners if by == "owner" else {})


def _series(
    x: Floats, wide: pd.DataFrame, chart: Chart, is_time: bool, colours: dict[str, str]
) -> list[Trace]:
    """In a stack, what is negative, such as pumping or exports, piles up below the axis."""
    traces, above, below = [], np.zeros(len(x)), np.zeros(len(x))
    for name, values in wide.items():
        colour, y = colours[name], values.to_numpy(dtype=float)
        if chart.kind == "stack":
            y, edges = np.nan_to_num(y), step_edges(x, is_time)
            base = np.where(y < 0, below, above)
            top = stairs(edges, base + y)
            traces.append(Trace(str(name), *top, colour, "area", stairs(edges, base)[1], 0.85))
            above, below = above + y.clip(min=0), below + y.clip(max=0)
        elif chart.kind == "step":
            traces.append(Trace(str(name), *stairs(step_edges(x, is_time), y), colour))
        else:
            traces.append(Trace(str(name), x, y, colour))
    return traces


def _bars(x: Floats, wide: pd.DataFrame, axis: Axis, colours: dict[str, str]) -> list[Trace]:
    room = 0.8 if axis.names else np.diff(x).min() if len(x) > 1 else 1.0
    edges = x[:, None] + np.linspace(-room / 2, room / 2, wide.shape[1] + 1)
    labels = [axis.names[int(at)] if axis.names else f"{at:,.6g}" for at in x]
    return [
        bars(
            str(name),
            edges[:, i],
            edges[:, i + 1],
            y.fillna(0).to_numpy(float),
            colours[name],
            labels,
        )
        for i, (name, y) in enumerate(wide.items())
    ]


def _owners_bars(values: pd.Series, names: Sequence[str], owners: dict[str, str]) -> list[Trace]:
    traces = []
    for at, value in zip(values.index.to_numpy(float)[:, None], values.fillna(0), strict=True):
        name = names[int(at[0])]
        colour = owners.get(name, PALETTE[0])
        traces.append(bars("", at - 0.4, at + 0.4, np.array([value], float), colour, [name]))
    return traces


def _fan(x: Floats, wide: pd.DataFrame, chart: Chart) -> list[Trace]:
    p05, p25, p75, p95 = (wide[name].to_numpy(dtype=float) for name in FAN)
    bands = [
        Trace("5 to 95 %", x, p95, PALETTE[0], "area", p05, 0.18),
        Trace("25 to 75 %", x, p75, PALETTE[0], "area", p25, 0.35),
    ]
    lines = [
        Trace(column_label(n), x, wide[n].to_numpy(dtype=float), PALETTE[i])
        for i, n in enumerate(chart.y)
    ]
    return lines if np.array_equal(p05, p95) else bands + lines
