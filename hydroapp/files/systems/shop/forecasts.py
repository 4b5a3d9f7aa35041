"""Prices and inflows, and their scenarios."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.files.systems.shop.case import ShopCase
from hydroapp.files.systems.shop.objects import ShopObject


def convert_forecasts(case: ShopCase) -> list[str]:
    """Gives the scenarios' names."""
    counts: dict[int, tuple[ShopObject, str]] = {}

    def read(thing: ShopObject, attribute: str) -> Floats:
        values = thing.scenarios(attribute, signed=True)
        if len(values) > 1:
            counts[len(values)] = thing, attribute
        if len(counts) > 1:
            other, name = next(iter(counts.values()))
            raise thing.fault(
                attribute, f"has another number of scenarios than {other.name}'s {name}"
            )
        return values

    for market in _markets(case):
        if np.isnan(prices := read(market, "sale_price")).any():
            raise market.fault("sale_price", "a price is needed from the start to the end")
        case.add_series("price_forecast", market.label, prices)
        if market.get("buy_price"):
            market.note("Power is bought at sale_price too, and not at buy_price")
    for node, row in case.nodes.items():
        if "inflow" in node.attributes:
            if np.isnan(inflows := read(node, "inflow")).any():
                node.note("Where inflow has no value, it is 0 for the whole step")
            case.add_series("inflow_forecast", row["name"], np.nan_to_num(inflows))
    return _scenarios(case, max(counts, default=1))


def _markets(case: ShopCase) -> list[ShopObject]:
    """For each area, the energy market that takes the most."""
    found = [
        market
        for market in case.all("market")
        if "sale_price" in market.attributes
        and str(market.attributes.get("market_type", "energy")).lower() == "energy"
        and not market.parts("reserve_group")
    ]
    if not found:
        raise InputError(Problem("an energy market with a sale_price is needed", "model"))
    by_area: dict[float, ShopObject] = {}
    for market in sorted(found, key=lambda each: -each.number("max_sale", np.inf)):
        by_area.setdefault(market.number("prod_area", 1.0, signed=True), market)
    for market in found:
        market.asked.clear()
    for area, market in by_area.items():
        market.asked |= {"prod_area", "market_type"}
        market.label = f"Area {area:g}"
    for plant in case.all("plant"):
        area = plant.number("prod_area", 1.0, signed=True)
        if len(by_area) > 1 and area not in by_area:
            raise plant.fault("prod_area", f"no energy market is in area {area:g}")
        case.nodes[plant]["area"] = by_area.get(area, next(iter(by_area.values()))).label
    return list(by_area.values())


def _scenarios(case: ShopCase, count: int) -> list[str]:
    names = [f"S{number}" for number in range(1, count + 1)]
    given = case.all("scenario")
    if count > 1 and len(given) == count:
        given.sort(key=lambda scenario: scenario.number("scenario_id", 0.0))
        chances = np.array([scenario.series("probability")[-1] for scenario in given])
        chances = 100 * chances / chances.sum() if chances.sum() > 0 else np.full(count, np.nan)
        rows = zip(given, chances, strict=True)
        names = [case.place("scenarios", each, probability=p)["name"] for each, p in rows]
    return names
