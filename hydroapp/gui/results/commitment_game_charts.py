"""The commitment game's two hand-made charts."""

import numpy as np
import pandas as pd

from hydroapp.base.units import MONEY
from hydroapp.editing.variants import apply_variant
from hydroapp.gui import theme
from hydroapp.gui.text import tr
from hydroapp.runs.execute import options_of
from hydroapp.studies.commitment_game.combination_tables import (
    EQUILIBRIUM,
    IMPROVABLE,
    SCHEDULE,
    UNPROVEN,
    UNTESTED,
)
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace
from hydroapp.studies.findings import column_label
from hydroapp.tables.project import Project, get_table
from hydroapp.tables.table import Table

_MOST_DOTS = 3_000
_HALF_BAR = 0.32


def combinations_drawing(frame: pd.DataFrame, across: str, up: str, picked: int) -> Drawing:
    """With a line from the picked one to where the firm that gains the most would move."""
    x, y = (frame[name].to_numpy(dtype=float) for name in (across, up))
    verdicts, is_known = frame["verdict"].to_numpy(), np.isfinite(x + y)

    def dots(name: str, rows: np.ndarray, colour: str, opacity: float = 1.0) -> Trace:
        rows = np.flatnonzero(rows & is_known)
        if len(rows) > _MOST_DOTS:
            name += tr(" ({shown:,} of {all:,} drawn)", shown=_MOST_DOTS, all=len(rows))
            rows = rows[np.linspace(0, len(rows) - 1, _MOST_DOTS).astype(int)]
        return Trace(name, x[rows], y[rows], colour, "dots", opacity=opacity)

    move = [picked, *np.flatnonzero(frame["combination"] == frame["moves_to"][picked])]
    is_picked = np.arange(len(frame)) == picked
    crosshair = (
        np.array([np.fmin.reduce(x), np.fmax.reduce(x), x[picked], x[picked]]),
        np.array([y[picked], y[picked], np.fmin.reduce(y), np.fmax.reduce(y)]),
    )
    traces = [
        dots(tr("No equilibrium"), verdicts == IMPROVABLE, GREY),
        dots(tr("Untested"), verdicts == UNTESTED, GREY, 0.4),
        Trace(tr("Picked"), *crosshair, PALETTE[5], "thin", opacity=0.5),
        *[Trace(tr("Best change"), x[move], y[move], PALETTE[0], "dashed")] * (len(move) > 1),
        dots(tr("Unproven"), verdicts == UNPROVEN, PALETTE[4]),
        dots(tr("Equilibrium"), verdicts == EQUILIBRIUM, theme.current().good),
        dots(tr("Picked"), is_picked & ~np.isin(verdicts, (EQUILIBRIUM, UNPROVEN)), PALETTE[5]),
    ]
    axes = [Axis(tr(column_label(name)), MONEY) for name in (across, up)]
    return Drawing(axes[0], axes[1], [trace for trace in traces if len(trace.x)])


def plan_drawing(combination: pd.Series, schedules: Table, inputs: Project) -> Drawing:
    """A row for each plant, with a bar in its owner's colour wherever it is on."""
    frame, owners, colours = schedules.frame, thermal_owners(inputs), theme.owner_colours(inputs)
    plants = frame["plant"].unique().tolist()[::-1]
    spells = frame[frame["schedule"] == frame["plant"].map(lambda p: combination[SCHEDULE + p])]
    # An invisible line keeps every stage in view, whatever is on.
    ends = np.array([0.5, options_of(inputs)["stages"] + 0.5])
    traces = [Trace("", ends, np.zeros(2), GREY, opacity=0.0)]
    for plant, _, first, last in spells.dropna().itertuples(index=False):
        x, middle = np.array([first - 0.5, last + 0.5]), np.full(2, plants.index(plant))
        top, base, owner = middle + _HALF_BAR, middle - _HALF_BAR, owners[plant]
        traces.append(Trace("", x, top, colours[owner], "area", base))
        traces.append(Trace(owner, x[:0], x[:0], colours[owner], "dots"))  # for the legend
    stages = Axis(tr("Stage"), is_whole=True)
    return Drawing(stages, Axis("", names=plants), traces, y_range=(-0.5, len(plants) - 0.5))


def thermal_owners(inputs: Project) -> dict[str, str]:
    """By plant, under the run's variant."""
    thermal = get_table(apply_variant(inputs, options_of(inputs).get("variant")), "thermal")
    steps = zip(thermal.texts("name"), thermal.texts("owner"), strict=True)
    return {plant: owner for plant, owner in steps if owner}
