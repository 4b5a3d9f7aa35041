"""One stage of a quantity game, from its saved tables, as drawings."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.gui import theme
from hydroapp.gui.text import tr
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace
from hydroapp.tables.table import Table

_SELECTED, _ITERATED = PALETTE[5], PALETTE[3]


@dataclass(frozen=True, eq=False)
class StageDrawing:
    """One player is drawn upwards, against the sum of its rivals."""

    tables: Mapping[str, Table]
    number: int
    player: str
    colours: Mapping[str, str]

    def rows(self, table: str) -> pd.DataFrame:
        frame = self.tables[table].frame
        return frame[frame["stage"] == self.number]

    @property
    def rivals(self) -> list[str]:
        return [owner for owner in self.rows("bargaining")["owner"] if owner != self.player]

    def responses(self) -> Drawing:
        traces = [self._response(self.player, is_turned=False)]
        if len(self.rivals) == 1:
            traces.append(self._response(self.rivals[0], is_turned=True))
        traces += self._equilibria("generation_mwh") + self._notable()
        return Drawing(*self._axes("MWh"), traces)

    def payoffs(self) -> Drawing:
        floor = self._points(self.rows("bargaining"), "disagreement_payoff")
        selected = self._points(self._outcome("selected"), "payoff")
        traces = [_trace("", np.vstack([floor, selected]), GREY, "dashed")]
        traces += self._equilibria("payoff")
        traces.append(_trace(tr("Disagreement"), floor, GREY))
        traces.append(_trace(tr("Selected"), selected, _SELECTED))
        return Drawing(*self._axes(MONEY), traces)

    def joint_revenue(self) -> Drawing:
        rows = self.rows("joint_revenue")
        x, y = rows["output_mwh"].to_numpy(), rows["revenue"].to_numpy()

        def on_curve(totals: Floats) -> tuple[Floats, Floats]:
            return totals, np.interp(totals - 1e-8 * x[-1], x, y)  # on top of a drop

        traces = [Trace(tr("Revenue"), x, y, theme.current().quiet)]
        for name, colour, rows in (
            (tr("Equilibria"), theme.current().text, self.rows("corners")),
            (tr("Selected"), _SELECTED, self._outcome("selected")),
        ):
            if len(rows):
                totals = self._points(rows, "generation_mwh").sum(axis=1)
                traces.append(Trace(name, *on_curve(np.unique(totals.round(6))), colour, "dots"))
        # The fine for missing an obligation can dwarf the rest.
        lowest = min(max(y.min(), -0.15 * abs(y.max())), *(trace.y.min() for trace in traces[1:]))
        shown = (lowest, y.max()) if y.min() < lowest < y.max() else None
        return Drawing(Axis(tr("Total output"), "MWh"), Axis("", MONEY), traces, y_range=shown)

    def _axes(self, unit: str) -> tuple[Axis, Axis]:
        rivals = self.rivals[0] if len(self.rivals) == 1 else tr("Its rivals together")
        return Axis(rivals, unit), Axis(self.player, unit)

    def _points(self, rows: pd.DataFrame, column: str) -> Floats:
        """[point, (rivals, player)], from a row for each owner at each point."""
        values = rows[column].to_numpy().reshape(-1, len(self.rivals) + 1)
        own = rows.loc[rows["owner"] == self.player, column].to_numpy()
        return np.column_stack([values.sum(axis=1) - own, own])

    def _outcome(self, name: str) -> pd.DataFrame:
        rows = self.rows("outcomes")
        return rows[rows["outcome"] == name]

    def _response(self, owner: str, is_turned: bool) -> Trace:
        rows = self.rows("responses")
        ends = rows.loc[rows["owner"] == owner, ["rivals_mwh", "generation_mwh"]].to_numpy()
        rivals, own = _apart(list(ends.reshape(-1, 2, 2)))
        name, colour = tr("{owner}'s response", owner=owner), self.colours.get(owner, GREY)
        if is_turned:  # dashed, so that the other shows through where the two coincide
            return Trace(name, own, rivals, colour, "dashed")
        return Trace(name, rivals, own, colour)

    def _equilibria(self, column: str) -> list[Trace]:
        """The outline of each convex part, and a dot at the far ends of each connected set."""
        rows = self.rows("corners")
        if rows.empty:
            return []
        points, labels = self._points(rows, column), rows[rows["owner"] == self.player]
        outlines = [_outline(points[at]) for at in labels.groupby("part").indices.values()]
        sets = (points[at] for at in labels.groupby("equilibrium").indices.values())
        ends = np.vstack([own[np.lexsort(own.T[::-1])[[0, -1]]] for own in sets])
        colour = theme.current().text
        return [
            Trace("", *_apart(outlines), colour),
            _trace(tr("Equilibria"), np.unique(ends, axis=0), colour),
        ]

    def _notable(self) -> list[Trace]:
        """Iteration's outcome is left out where the selected one would hide it."""
        selected, iterated = (
            self._points(self._outcome(name), "generation_mwh")
            for name in ("selected", "iteration")
        )
        traces = [_trace(tr("Selected"), selected, _SELECTED)]
        if len(iterated) and not np.allclose(iterated, selected):
            traces.insert(0, _trace(tr("Found by iteration"), iterated, _ITERATED))
        return traces


def _trace(name: str, points: Floats, colour: str, style: str = "dots") -> Trace:
    return Trace(name, points[:, 0], points[:, 1], colour, style)


def _outline(points: Floats) -> Floats:
    """Round the points' middle, and back to the first."""
    x, y = (points - points.mean(axis=0)).T
    order = np.argsort(np.arctan2(y, x))
    return points[np.r_[order, order[0]]]


def _apart(lines: list[Floats]) -> tuple[Floats, Floats]:
    """Several lines as one, with a gap after each."""
    x, y = np.vstack([np.vstack([line, [line[-1, 0], np.nan]]) for line in lines]).T
    return x, y
