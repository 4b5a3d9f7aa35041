"""A plan as figures, tables and charts."""

from functools import partial
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING
from hydroapp.base.units import HM3_PER_M3S_HOUR, MONEY
from hydroapp.network.arcs import Machine
from hydroapp.network.machines import BATTERY_MWH
from hydroapp.network.topology import ArcKind
from hydroapp.solver.river.flows import summed
from hydroapp.studies.day_ahead.model.bidding import BidPlan
from hydroapp.studies.day_ahead.model.solving import HeadIteration
from hydroapp.studies.findings import (
    FAN,
    PRICE,
    Chart,
    Figure,
    Findings,
    Sheet,
    format_quantity,
    tidy,
)
from hydroapp.studies.left_out import some
from hydroapp.studies.river_results import storage_chart, waterway_axis

_MONEY = {
    "sales": "Sales",
    "stored_value": "Change in the value of stored water",
    "start_cost": "Start costs",
    "running_cost": "Costs of generating and of waterways",
    "imbalance_cost": "Imbalance costs",
    "penalty_cost": "Penalties and spill costs",
}
_NOTABLE = 0.01
_NOISE = 1e-6
"""hm3."""


def add_plan(found: Findings, plan: BidPlan, currency: str) -> None:
    river = plan.case.water.river
    found.sheets.update(_schedules(plan) | _scenario_sheets(plan) | _waterways_and_batteries(plan))
    found.charts.extend(
        [
            Chart("Price", "price_fan", ["mean"], "fan", pick="area"),
            Chart(
                "Expected output", "unit_schedule", ["output_mw"], _output_chart(plan), by="unit"
            ),
            storage_chart(river),
        ]
    )
    if river.is_battery.any():
        found.notes.extend(_cycling(plan))
    _add_figures(found, plan, currency)


def _paths(plan: BidPlan, by_node: Floats) -> Floats:
    """[scenario, period, thing]."""
    return by_node.T[plan.case.scenarios.tree.nodes]


def _mean(plan: BidPlan, by_node: Floats) -> Floats:
    return np.tensordot(plan.case.scenarios.tree.chances, _paths(plan, by_node), 1)


def _plants(plan: BidPlan) -> list[str]:
    river = plan.case.water.river
    return np.array(river.names, dtype=object)[~river.is_battery].tolist()


def _schedules(plan: BidPlan) -> dict[str, Sheet]:
    case, mean = plan.case, partial(_mean, plan)
    time, lakes = {"time": case.timeline.axis()}, ~case.water.river.is_battery
    flows = _by_plant(plan)
    schedule = tidy(
        time | {"plant": _plants(plan)},
        output_mw=(mean(plan.power[lakes]), "MW"),
        storage_hm3=(mean(plan.storage[lakes]), "hm3"),
        **{name: (mean(flow[lakes]) / HM3_PER_M3S_HOUR, "m3/s") for name, flow in flows.items()},
    )
    units = tidy(
        time | {"unit": [unit.name for _, unit in case.water.units]},
        output_mw=(mean(plan.unit_power), "MW"),
        running=(mean(_is_running(plan)), "%"),
    )
    return {
        "schedule": Sheet("Expected schedule of each plant", schedule),
        "unit_schedule": Sheet("Expected schedule of each unit", units),
    }


def _scenario_sheets(plan: BidPlan) -> dict[str, Sheet]:
    case, paths = plan.case, partial(_paths, plan)
    hours, prices, names = case.timeline.hours, case.scenarios.prices, case.scenarios.names
    scenarios = tidy(
        {"scenario": names},
        probability=(case.scenarios.tree.chances, "%"),
        bid_day_price=(prices[:, case.timeline.bid].mean(axis=(1, 2)), PRICE),
        inflow_hm3=(case.scenarios.inflows.sum(axis=2) @ hours, "hm3"),
        spilled_hm3=(paths(_by_plant(plan)["spilled"]).sum(axis=2) @ hours, "hm3"),
        profit=(plan.profits, MONEY),
    )
    sales = tidy(
        {"scenario": names, "time": case.timeline.axis(), "group": [g.name for g in case.groups]},
        price=(prices[..., [group.area for group in case.groups]], PRICE),
        sold_mw=(paths(plan.sold), "MW"),
        imbalance_mw=(paths(plan.imbalance), "MW"),
    )
    storage = paths(plan.storage[~case.water.river.is_battery])
    return {
        "scenarios": Sheet("Scenarios", scenarios),
        "scenario_sales": Sheet("Sales in each scenario", sales, detail=True),
        "price_fan": _fan(plan, "Spread of prices", prices, PRICE, area=case.forecasts.areas),
        "storage_fan": _fan(plan, "Spread of storage", storage, "hm3", plant=_plants(plan)),
    }


def _fan(plan: BidPlan, title: str, values: Floats, unit: str, **axis: Any) -> Sheet:
    chances, time = plan.case.scenarios.tree.chances, {"time": plan.case.timeline.axis()}
    levels = np.quantile(values, list(FAN.values()), axis=0, weights=chances, method="inverted_cdf")
    bands = {name: (level, unit) for name, level in zip(FAN, levels, strict=True)}
    middle = np.tensordot(chances, values, 1), unit
    return Sheet(title, tidy(time | axis, mean=middle, **bands), detail=True)


def _waterways_and_batteries(plan: BidPlan) -> dict[str, Sheet]:
    river, time, sheets = plan.case.water.river, {"time": plan.case.timeline.axis()}, {}
    arcs, labels = waterway_axis(river)
    if arcs:
        flow = _mean(plan, plan.flows[arcs]) / HM3_PER_M3S_HOUR
        table = tidy(time | {"waterway": labels}, flow=(flow, "m3/s"))
        sheets["waterways"] = Sheet("Expected flow in waterways and pumps", table)
    if (batteries := river.is_battery).any():
        table = tidy(
            time | {"battery": river.names[len(_plants(plan)) :]},
            output_mw=(_mean(plan, plan.power[batteries]), "MW"),
            stored_mwh=(_mean(plan, plan.storage[batteries]) * BATTERY_MWH, "MWh"),
        )
        sheets["batteries"] = Sheet("Expected schedule of each battery", table)
    return sheets


def _add_figures(found: Findings, plan: BidPlan, currency: str) -> None:
    case, tree, mean = plan.case, plan.case.scenarios.tree, partial(_mean, plan)
    hours, bid, scenarios = case.timeline.hours, case.timeline.bid, found.sheets["scenarios"].table
    missed = float(mean(np.abs(plan.imbalance)).sum(axis=1) @ hours)
    sold = float(mean(plan.sold)[bid].sum(axis=1) @ hours[bid])
    found.figures.update(
        sold_mwh=Figure("Expected sale on the bid day", sold, "MWh", True),
        imbalance_mwh=Figure("Expected imbalance", missed, "MWh"),
        spilled_hm3=Figure(
            "Expected spill", float(tree.chances @ scenarios.numbers("spilled_hm3")), "hm3"
        ),
    )
    for name, label in _MONEY.items():
        amount = float(tree.chances @ plan.money[name])
        if amount or name != "running_cost":
            found.figures[name] = Figure(
                label, abs(amount) if name.endswith("cost") else amount, MONEY
            )
    owed = float(mean(np.abs(plan.imbalance))[: bid.start].sum(axis=1) @ hours[: bid.start])
    if owed > _NOTABLE * max(np.nansum(np.abs(case.load[: bid.start])) * hours[0], 100):
        found.notes.append(
            f"{WARNING}the river cannot deliver the committed load before the bid day. It is over "
            f"or short by {format_quantity(owed, 'MWh', '')}."
        )
    if missed - owed > _NOTABLE * max(abs(sold), 100):
        found.notes.append(
            f"The plan expects to deliver {format_quantity(missed - owed, 'MWh', '')} over or "
            "short of what it sells: that is unavoidable, or worth the imbalance cost."
        )
    _add_limits(found, plan, currency)


def _cycling(plan: BidPlan) -> list[str]:
    river = plan.case.water.river
    names = some(
        river.names[pair[0].node]
        for pair in river.battery_pairs
        if plan.flows[[river.arcs.index(machine) for machine in pair]].min(axis=0).max() > 1e-6
        and pair[0].rates[0] != -pair[1].rates[0]
    )
    note = f"To waste power, these batteries charge and deliver by turns within a period: {names}."
    return [note] * bool(names)


def add_rounds(found: Findings, rounds: list[HeadIteration]) -> None:
    table = tidy(
        {"round": {"iteration": np.arange(len(rounds)) + 1, "units": [r.decided for r in rounds]}},
        profit=([each.profit for each in rounds], MONEY),
        head_error_mw=([each.head_error for each in rounds], "MW"),
    )
    found.sheets["heads"] = Sheet("Convergence of the heads", table)
    found.charts.append(
        Chart("Convergence of the heads", "heads", ["head_error_mw"], x="iteration")
    )
    found.figures["head_error_mw"] = Figure("Largest error from heads", rounds[-1].head_error, "MW")


def _by_plant(plan: BidPlan) -> dict[str, Floats]:
    """[plant, node of the tree] flows, by the column that shows them."""
    river = plan.case.water.river
    named = {ArcKind.SPILLWAY: "spilled", ArcKind.BYPASS: "bypassed"}
    columns = np.array(
        [
            ("pumped" if arc.lifts else "turbined")
            if isinstance(arc, Machine)
            else named.get(arc.kind, "")
            for arc in river.arcs
        ]
    )
    nodes = [arc.node for arc in river.arcs]
    return {
        name: summed(plan.flows.T * (columns == name), nodes, len(river)).T
        for name in ("turbined", "spilled", "bypassed", "pumped")
    }


def _is_running(plan: BidPlan) -> Floats:
    is_committed = np.array([[unit.is_committed] for _, unit in plan.case.water.units])
    return np.where(is_committed, plan.running.round(), np.abs(plan.unit_power) > 1e-6)


def _output_chart(plan: BidPlan) -> Any:
    return "step" if plan.case.water.river.pumping_capacity.any() else "stack"


def _add_limits(found: Findings, plan: BidPlan, currency: str) -> None:
    tree = plan.case.scenarios.tree
    broken = {key: amounts for key, amounts in plan.broken.items() if amounts.max() > _NOISE}
    if not broken:
        return
    keys = {"plant": [each.subject for each in broken], "limit": [each.label for each in broken]}
    risks = [tree.chances @ (each[tree.nodes] > _NOISE).any(axis=1) for each in broken.values()]
    expected = [tree.probability @ each for each in broken.values()]
    on_power = [each.is_power for each in broken]
    table = tidy(
        {"limit": keys},
        probability=(risks, "%"),
        expected_hm3=(np.where(on_power, np.nan, expected), "hm3"),
        **(
            {"expected_mwh": (np.where(on_power, expected, np.nan), "MWh")} if any(on_power) else {}
        ),
    )
    found.sheets["limits"] = Sheet("Soft limits that were broken", table)
    cost = format_quantity(found.figures["penalty_cost"].value, MONEY, currency)
    found.notes.append(
        f"Soft limits are broken at {', '.join(dict.fromkeys(keys['plant']))}; see the table of "
        f"them. Penalties and spill costs take {cost} from the profit."
    )
