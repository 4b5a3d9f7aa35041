"""The findings that every planning study has in common."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.solver.river.model import RiverModel
from hydroapp.studies.findings import PRICE, WATER_PRICE, Chart, Findings, Sheet, stage_axis, tidy
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.owners import owners_table
from hydroapp.studies.planning.setting import Setting
from hydroapp.studies.planning.solving import FILLINGS, Outcome
from hydroapp.studies.planning.trace import Trace
from hydroapp.studies.planning.verdict import Verdict
from hydroapp.tables.table import Table


def assemble(
    subject: str,
    options: PlanningOptions,
    river: RiverModel,
    trace: Trace,
    outcome: Outcome,
    operation: Operation | None,
    price_states: list[list[str]] | None = None,
) -> Findings:
    """A study may add figures, sheets, charts and notes of its own to the result."""
    setting = trace.setting
    verdict = Verdict(setting, options, outcome, trace.maximise)
    operated = operation.figures() if operation else {}
    summary = verdict.sentence(subject, operated)
    figures = verdict.figures() | operated
    found = Findings(outcome.stop.value, summary, figures, {}, [], verdict.notes())
    found.notes.extend(setting.notes)
    found.sheets.update(setting.sheets)
    if operation is not None:
        found.sheets.update(operation.sheets())
        found.charts.extend(operation.charts())
        found.notes.extend(operation.notes())
        found.sheets["owners"] = Sheet("Owners", owners_table(operation))
        if len(set(setting.river.owners + operation.offers.owners)) > 1:
            found.charts.append(Chart("Profit by owner", "owners", ["profit"], "step", by="owner"))
    if (
        outcome.water_values is not None
        and not setting.river.is_battery[setting.river.reservoirs].all()
    ):
        table = _water_values(setting, river, outcome.water_values, price_states)
        found.sheets["water_values"] = Sheet("Water values by filling", table)
        chart = Chart(
            "Water value by filling",
            "water_values",
            ["water_value_per_mwh"],
            "heat",
            by="filling",
            pick="plant",
        )
        found.charts.insert(3, chart)
    found.sheets.update(trace.sheets(outcome.cuts))
    if (paths := outcome.paths) is not None:
        states = trace.states(paths["state"].mean(axis=0))
        found.sheets["states"] = Sheet("States at the ends of stages", states, detail=True)
        if not setting.is_known:
            name = "profit" if trace.maximise else "cost"
            totals = tidy(
                {"path": np.arange(1, len(paths) + 1)}, **{name: (trace.sign * paths.costs, MONEY)}
            )
            found.sheets["paths"] = Sheet(f"Discounted {name} of each path", totals)
    return found


def _water_values(
    setting: Setting, model: RiverModel, values: list[Floats], states: list[list[str]] | None
) -> Table:
    river = model.river
    is_lake = ~river.is_battery[river.reservoirs]
    stored = river.reservoirs[is_lake]
    filled = river.min_storage + np.outer(FILLINGS, river.max_storage - river.min_storage)
    last = model.end_weight(len(values)) * river.marginal_value_left(filled)[:, None, stored]
    values = [*(value[..., is_lake] for value in values), last]
    energy = np.where(river.energy_to_sea > 0, river.energy_to_sea, np.nan)[stored, None]
    storage = river.min_storage[stored, None] + np.outer(
        (river.max_storage - river.min_storage)[stored], FILLINGS
    )
    names = (states or [[""]] * len(values))[: len(setting.shown)]
    rows = np.concatenate(
        [
            np.broadcast_to(value, (len(FILLINGS), len(each), len(stored))).transpose(1, 2, 0)
            for value, each in zip(values, names, strict=False)
        ]
    )
    first = stage_axis(setting.shown, [len(each) for each in names])
    if states:
        first["price_state"] = [name for each in names for name in each]
    table = tidy(
        {"stage": first, "plant": [river.names[p] for p in stored], "filling": FILLINGS.round(2)},
        storage_hm3=(storage, "hm3"),
        water_value=(rows, WATER_PRICE),
        water_value_per_mwh=(rows / energy, PRICE),
    )
    return Table(table.frame, {**table.units, "filling": "%"})
