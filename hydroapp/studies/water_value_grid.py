"""One reservoir's water values as a grid of stages and fillings, for the window and the report."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Flags, Floats
from hydroapp.tables.table import Table

TOGETHER, ALONE, TODAY = "water_values", "water_values_alone", "water_values_today"
BY_AREA, BY_AREA_TODAY = "area_water_values", "area_water_values_today"
SETTLED = 0.02
"""A cell has settled if its error is at most this share of it."""


@dataclass(frozen=True, eq=False)
class WaterValueGrid:
    """Arrays are [stage, filling], and NaN where a stage lacks the price state."""

    starts: pd.Series
    fillings: Floats
    storages: Floats
    """By filling, in hm3."""
    values: Floats
    errors: Floats
    is_settled: Flags
    unit: str

    @classmethod
    def of(
        cls,
        tables: Mapping[str, Table],
        plant: str,
        sheet: str = TOGETHER,
        state: str | None = None,
        per_mwh: bool = True,
    ) -> "WaterValueGrid":
        """Without a price state, their mean. Per hm3 too, where the water yields no energy."""
        table = tables[sheet]
        rows = table.frame[table.frame[_named_by(table)] == plant]
        end = "_per_mwh" * bool(per_mwh and rows["water_value_per_mwh"].notna().any())
        value, error = f"water_value{end}", f"error{end}"
        if error not in rows:  # as runs were saved before cells had errors
            rows = rows.assign(**{error: np.nan, "settled": 0})
        weights = np.ones(len(rows))
        if state is not None:
            weights *= (rows["price_state"] == state).to_numpy()
        elif "price_state" in rows and "chain" in tables:
            chances = tables["chain"].frame.set_index(["stage", "state"])["probability"]
            keys = pd.MultiIndex.from_frame(rows[["stage", "price_state"]])
            weights *= chances.reindex(keys).to_numpy()
        fillings, stages = rows.drop_duplicates("filling"), rows.drop_duplicates("stage")
        cells = pd.factorize(rows["stage"])[0], pd.factorize(rows["filling"])[0]

        def mean(numbers: Floats) -> Floats:
            totals = np.zeros((2, len(stages), len(fillings)))
            np.add.at(totals[0], cells, np.where(weights > 0, weights * numbers, 0.0))
            np.add.at(totals[1], cells, weights)
            return np.asarray(totals[0] / np.where(totals[1] > 0, totals[1], np.nan))

        values, errors, settled = (mean(rows[n].to_numpy(float)) for n in (value, error, "settled"))
        is_settled = (settled > 1 - 1e-9) | (errors <= SETTLED * np.abs(values))
        axes = stages["time"], fillings["filling"].to_numpy(), fillings["storage_hm3"].to_numpy()
        return cls(*axes, values, errors, is_settled, table.units[value])


def _named_by(table: Table) -> str:
    return "plant" if "plant" in table.frame else "area"


def largest_first(table: Table) -> list[str]:
    """The reservoirs or areas of a table by filling, by the energy that they can hold."""
    by_plant = table.frame.groupby(_named_by(table), sort=False)
    sums = by_plant[["water_value", "water_value_per_mwh"]].sum()
    room = by_plant["storage_hm3"].max() - by_plant["storage_hm3"].min()
    energy = (room * sums["water_value"] / sums["water_value_per_mwh"]).replace(np.inf, 0).fillna(0)
    return list(energy.sort_values(ascending=False, kind="stable").index)
