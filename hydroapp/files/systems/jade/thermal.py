"""Thermal stations and their fuel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Flags, Floats
from hydroapp.files.systems.jade.case import CURRENCY, JadeCase
from hydroapp.files.systems.jade.folder import below
from hydroapp.files.systems.jade.outages import Outages
from hydroapp.files.systems.jade.rows import JadeRow, key, without_repeats
from hydroapp.files.systems.jade.shedding import DemandOffer
from hydroapp.files.systems.jade.weeks import WEEKS, Weekly, overlap, week_of
from hydroapp.files.systems.reader import counted

_COLUMNS = (
    *("GENERATOR", "NODE", "FUEL", "HEAT_RATE", "CAPACITY"),
    *("START_YEAR", "START_WEEK", "END_YEAR", "END_WEEK"),
)
_PRICE = f"{CURRENCY}/MWh"


@dataclass(frozen=True, eq=False)
class _Fuels:
    weeks: range
    names: dict[str, str]
    prices: dict[str, Floats]
    """Each week's cost of a GJ, with its CO2."""


def convert_thermal(case: JadeCase, outages: Outages, offers: Sequence[DemandOffer]) -> list[str]:
    """Returns the stations' names in the case."""
    rows = case.folder.records("thermal_stations.csv", _COLUMNS, ("OMCOST",))
    fuels = _read_fuels(case)
    plants, capacities, costs = [], [], []

    def add(name: str, node: str, size: float, capacity: Floats, cost: float) -> None:
        plants.append({"name": name, "area": node, "capacity [MW]": size, f"cost [{_PRICE}]": cost})
        if (capacity != size).any():
            capacities.append((name, capacity))

    case.reserve(len(rows) * (len(fuels.weeks) + len(case.weeks)))
    for row in without_repeats(rows, "GENERATOR"):
        name, size = case.claim(row.name("GENERATOR"), "station"), row.number("CAPACITY")
        fuel = fuels.prices[row.one_of("FUEL", fuels.names, "fuel of thermal_fuel_costs.csv")]
        cost = row.optional("OMCOST", 0.0, least=-1e9) + row.number("HEAT_RATE", most=1e3) * fuel
        capacity = outages.available(row.name("GENERATOR"), size) * _in_service(row, case.weeks)
        first = cost[case.run.horizon.start - fuels.weeks.start]
        add(name, case.node(row, "NODE"), size, capacity, first)
        if np.ptp(cost):
            costs.append((name, cost))
    for offer in offers:
        add(offer.name, offer.node, offer.capacity.max(), offer.capacity, offer.price)

    case.put("thermal", plants)
    case.put_series("thermal_capacity", "MW", capacities)
    case.put_series("thermal_cost", _PRICE, costs, fuels.weeks)
    case.account.read.append(
        f"{counted(len(rows), 'thermal station')}, with their dates and outages. Fuel, CO2 and "
        "O&M make one cost for each week."
    )
    return [row.name("GENERATOR") for row in rows]


def _in_service(row: JadeRow, weeks: range) -> Flags:
    """From the start week to the end week, both included. A year of 0 is no limit."""
    first, last = (
        week_of(row.integer(f"{end}_YEAR", most=9999), row.integer(f"{end}_WEEK", most=WEEKS + 1))
        for end in ("START", "END")
    )
    each = np.arange(weeks.start, weeks.stop)
    if not row.integer("END_YEAR"):
        return each >= first
    if last < first:
        raise row.fault("the station ends before it starts", "END_YEAR")
    return (each >= first) & (each <= last)


def _read_fuels(case: JadeCase) -> _Fuels:
    """The fuels are named in a row of their own, above their CO2 content and the weeks."""
    header, *rows = case.folder.rows("thermal_fuel_costs.csv")
    if key(header.text(0)) not in ("", "YEAR") or len(header.cells) < 3:
        raise header.fault("the header should name the fuels, from its third column on")
    header = JadeRow(header.file, header.line, ["YEAR", "WEEK", *header.cells[2:]], header.decimal)
    rows = below(header, [row for row in rows if key(row.text(0)) != "YEAR"])
    contents = without_repeats([row for row in rows if key(row.text(0)) == "CO2_CONTENT"], 0)
    dated = [row for row in rows if key(row.text(0)) != "CO2_CONTENT"]
    weekly = Weekly.of(header, dated, case.run.horizon)
    case.covered = overlap(case.covered, weekly.weeks)

    columns = {header.name(column): column for column in range(2, len(header.cells))}
    carbon = [columns.pop(name) for name in list(columns) if key(name) == "CO2"]
    prices = {name: weekly.numbers(column, signed=True) for name, column in columns.items()}
    if carbon and contents:
        carbon_price = weekly.numbers(carbon[0], signed=True)
        for name, column in columns.items():
            prices[name] += contents[0].signed(column) * carbon_price
    else:
        lacking = "CO2_CONTENT row" if carbon else "CO2 column"
        case.account.simplified.append(f"{header.file} has no {lacking}, so CO2 costs nothing.")
    return _Fuels(weekly.weeks, {key(name): name for name in columns}, prices)
