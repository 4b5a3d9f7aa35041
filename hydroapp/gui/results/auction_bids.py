"""An auction's bid stairs, by stage, market and state."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QComboBox, QWidget

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.gui.results.cuts import stage_names
from hydroapp.gui.text import tr
from hydroapp.gui.widgets.parts import STRETCH, column, combo, holder, label, refill, row, split
from hydroapp.gui.widgets.plot import Plot
from hydroapp.gui.widgets.table_model import GridModel
from hydroapp.gui.widgets.table_view import TableView
from hydroapp.studies.drawing import GREY, PALETTE, Axis, Drawing, Trace, stairs
from hydroapp.studies.findings import PRICE, format_quantity
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table

_KEYS = {"stage": "Stage", "market": "Market", "state": "State", "after": "After price"}
_LISTED = ["level", "offer_price", "volume_mw", "price", "probability"]
_MOST_OTHERS = 12


class Tab(QWidget):
    title = "Bids"

    def __init__(self, inputs: Project) -> None:
        super().__init__()
        self._inputs = inputs
        self._tables: Mapping[str, Table] = {}
        self.choices = {key: combo(changed=self._redraw) for key in _KEYS}
        self._captioned = {}
        for key, choice in self.choices.items():
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            choice.setAccessibleName(tr(_KEYS[key]))
            self._captioned[key] = holder(row(label(tr(_KEYS[key]), "quiet"), choice))
        self.plot, self.grid = Plot(tr("Bid")), TableView(GridModel())
        self.grid.name = "bid"
        self.sentence = label(wrap=True)
        self._side = holder(column(self.sentence, (self.grid, 1), spacing=8))
        controls = row(*self._captioned.values(), STRETCH, spacing=16)
        self.setLayout(column(controls, (split((self.plot, 1), (self._side, 1)), 1), spacing=8))
        self.setContentsMargins(0, 8, 0, 0)

    def show_tables(self, tables: Mapping[str, Table], is_final: bool) -> None:
        is_ready = {"bids", "values"} <= tables.keys()
        for widget in (self._side, *self._captioned.values()):
            widget.setVisible(is_ready)
        if is_ready:
            self._tables = tables
            stages, choice = (
                stage_names(tables["values"], self._inputs.timezone),
                self.choices["stage"],
            )
            refill(choice, stages, choice.currentText() or stages[_first_sale(tables) - 1])
            self._redraw()
        else:
            waiting = tr("Drawn once the bids have been found.")
            self.plot.say(
                tr("The run ended before it had found the bids.") if is_final else waiting
            )

    def _redraw(self) -> None:
        """Each choice narrows the next. One that is no longer there gives way to the likeliest."""
        stage, values = self.choices["stage"].currentIndex() + 1, self._tables["values"].frame
        values = values[values["stage"] == stage]
        refill(self.choices["market"], values["market"].unique().tolist())
        in_round = values = values[values["market"] == self.choices["market"].currentText()]
        for key in ("state", "after"):
            choice, chances = (
                self.choices[key],
                values.groupby(key, sort=False)["probability"].sum(),
            )
            stays = choice.currentText() in chances
            refill(choice, chances.index.tolist(), None if stays else chances.idxmax())
            values = values[values[key] == choice.currentText()]
        self._captioned["after"].setVisible(bool(self.choices["after"].currentText()))

        chosen, bids = values.iloc[0], self._of_round("bids", stage)
        by_situation = bids.groupby(["state", "after"])
        bid = by_situation.get_group((chosen["state"], chosen["after"]))
        likeliest = in_round.drop(index=chosen.name).nlargest(_MOST_OTHERS, "probability")
        others = [
            by_situation.get_group(k)
            for k in zip(likeliest["state"], likeliest["after"], strict=True)
        ]
        single = self._of_round("single_bid", stage) if "single_bid" in self._tables else None
        self.plot.draw(_drawing(bid, others, single), self._inputs.currency)
        listed = Table(bid[_LISTED].reset_index(drop=True), self._tables["bids"].units)
        self.grid.source.show(listed, self._inputs)
        self.grid.fit_columns()
        self._describe(chosen)

    def _of_round(self, name: str, stage: int) -> pd.DataFrame:
        frame, market = self._tables[name].frame, self.choices["market"].currentText()
        return frame[(frame["stage"] == stage) & (frame["market"] == market)]

    def _describe(self, situation: pd.Series) -> None:
        value = format_quantity(situation["value"], MONEY, self._inputs.currency)
        if self.choices["market"].currentIndex():
            worth = tr("The stage's remaining reserves are then worth {value}.", value=value)
        else:
            worth = tr("The rest of the horizon is then worth {value}.", value=value)
        chance = format_quantity(situation["probability"], "%", "")
        self.sentence.setText(
            tr("The chance of making this bid is {chance}.", chance=chance)
            + f" {worth} "
            + tr("Offer each volume from its offer price up, and the first at any lower price.")
        )


def _first_sale(tables: Mapping[str, Table]) -> int:
    """The first stage whose likeliest energy bid offers something."""
    values, bids = tables["values"].frame, tables["bids"].frame
    energy = values[values["market"] == values["market"].iloc[0]]
    likeliest = energy.loc[energy.groupby("stage")["probability"].idxmax()]
    selling = bids[bids["volume_mw"] > 0].merge(likeliest[["stage", "market", "state"]])
    return int(selling["stage"].min()) if len(selling) else 1


def _drawing(bid: pd.DataFrame, others: list[pd.DataFrame], single: pd.DataFrame | None) -> Drawing:
    every = pd.concat([bid, *others, single])
    low, high = every["price"].min(), every["price"].max()
    margin = 0.15 * (high - low or max(abs(high), 1))

    def outline(rows: pd.DataFrame) -> tuple[Floats, Floats]:
        rows = rows.sort_values("price", kind="stable")
        prices = rows["price"].to_numpy()
        edges = np.r_[low - margin, (prices[1:] + prices[:-1]) / 2, high + margin]
        return stairs(edges, rows["volume_mw"].to_numpy())

    traces = [Trace(tr("Other bids"), *outline(rows), GREY, "dashed", None, 0.4) for rows in others]
    if single is not None:
        traces.append(Trace(tr("One bid for all states"), *outline(single), PALETTE[1], "dashed"))
    points = bid["price"].to_numpy(), bid["volume_mw"].to_numpy()
    traces += [
        Trace(tr("This bid"), *outline(bid), PALETTE[0]),
        Trace(tr("Price levels"), *points, PALETTE[5], "dots"),
    ]
    most = max(every["volume_mw"].max(), 1.0)
    return Drawing(Axis(tr("Price"), PRICE), Axis(tr("Offered"), "MW"), traces, y_range=(0, most))
