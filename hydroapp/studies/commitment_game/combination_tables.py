"""The tables of combinations and of schedules, which the run's own tab is drawn from."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydroapp.base.units import MONEY
from hydroapp.studies.commitment_game.data import CommitmentData
from hydroapp.studies.commitment_game.regrets import RegretTable
from hydroapp.studies.commitment_game.schedules import spells
from hydroapp.tables.table import Table, typed

PROFIT, SCHEDULE = "Profit: ", "Schedule: "
"""A player's or a plant's name follows, to make a column's."""
EQUILIBRIUM, UNPROVEN, IMPROVABLE, UNTESTED = "Equilibrium", "Unproven", "A firm gains", "Untested"


def combinations_table(data: CommitmentData, regret_table: RegretTable) -> Table:
    players, rows = [firm.name for firm in data.players], np.arange(len(regret_table))
    largest, mover = regret_table.gains.max(axis=1), regret_table.gains.argmax(axis=1)
    moves = largest > 0
    verdict = np.select(
        [moves, regret_table.all_tried, regret_table.singly_tried],
        [IMPROVABLE, EQUILIBRIUM, UNPROVEN],
        UNTESTED,
    )
    money = {
        "largest_gain": np.where(verdict == UNTESTED, np.nan, largest),
        **{PROFIT + name: regret_table.profits[:, f] for f, name in enumerate(players)},
        "producer_surplus": regret_table.payoffs[:, :-1].sum(axis=1),
        "consumer_surplus": regret_table.payoffs[:, -1],
    }
    columns = {
        "combination": rows + 1,
        "verdict": typed(verdict, "text"),
        **{name: values.round(6) + 0.0 for name, values in money.items()},
        "gainer": typed(np.where(moves, np.array(players)[mover], ""), "text"),
        "moves_to": np.where(moves, regret_table.responses[rows, mover] + 1, np.nan),
        **{
            SCHEDULE + unit.name: typed(np.array(unit.labels, dtype=object)[chosen], "text")
            for unit, chosen in zip(data.units, regret_table.schedules.T, strict=True)
        },
    }
    return Table(pd.DataFrame(columns), dict.fromkeys(money, MONEY))


def schedules_table(data: CommitmentData) -> Table:
    """In the form of the input table, so that generated schedules can be copied there."""
    never: Sequence[tuple[float, float]] = [(np.nan, np.nan)]
    rows = [
        (unit.name, label, *spell)
        for unit in data.units
        for label, on in zip(unit.labels, unit.schedules, strict=True)
        for spell in spells(on) or never
    ]
    kinds = {"plant": "text", "schedule": "text", "first_stage": "number", "last_stage": "number"}
    frame = pd.DataFrame(rows, columns=list(kinds))
    return Table(pd.DataFrame({name: typed(frame[name], kind) for name, kind in kinds.items()}))
