"""A game's paths over time and its water values, as tables and charts."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.market.residual import deficit_stack
from hydroapp.studies.findings import PRICE, Chart, Sheet, fan, tidy
from hydroapp.studies.quantity_game.data import QuantityGame
from hydroapp.studies.quantity_game.policy import MarkovPolicy, Regret
from hydroapp.studies.quantity_game.selection import SelectionRule
from hydroapp.studies.quantity_game.simulation import Simulation
from hydroapp.tables.table import Table

_FILLINGS = np.linspace(0, 1, 21).round(2)


def deficits(game: QuantityGame, paths: Simulation) -> Floats:
    """[path, stage], in MWh."""
    market, short = game.market, []
    for stage, output in enumerate(paths.output.sum(axis=2).T):
        stack, demand = market.stack(stage, 0), market.demand(stage, 0)
        if market.shortfall == "price-cap":  # a cheap deficit tier goes before a dear offer
            stack += deficit_stack(market.grid, stage, 0, demand)
        others = stack.dispatch(demand - output)[:, : len(market.rivals)].sum(axis=1)
        missing = demand - output - others
        short.append(np.where(missing > 1e-7 * demand, missing, 0.0))
    return np.transpose(short)


def path_sheets(game: QuantityGame, paths: Simulation) -> dict[str, Sheet]:
    horizon, river = game.data.horizon, game.data.river
    by_owner = {"stage": horizon, "owner": game.names}
    of = "" if game.data.inflows.is_known else " (means)"
    selected = tidy(
        by_owner,
        generation_mwh=(paths.output.mean(axis=0), "MWh"),
        price=(paths.price.mean(axis=0)[:, None], PRICE),
        revenue=(paths.revenue.mean(axis=0), MONEY),
        profit=(paths.profit.mean(axis=0), MONEY),
        stored_mwh=(paths.stored.mean(axis=0), "MWh"),
    )
    hydro = tidy(
        {"stage": horizon, "plant": {"plant": river.names, "owner": river.owners}},
        generation_mwh=(paths.generation.mean(axis=0), "MWh"),
        storage_hm3=(paths.storage.mean(axis=0), "hm3"),
        inflow_hm3=(paths.inflow.mean(axis=0), "hm3"),
        spilled_hm3=(paths.spilled.mean(axis=0), "hm3"),
    )
    market = tidy(
        {"stage": horizon},
        demand_mwh=(game.market.grid.demand.sum(axis=(1, 2)), "MWh"),
        price=(paths.price.mean(axis=0), PRICE),
        deficit_mwh=(deficits(game, paths).mean(axis=0), "MWh"),
    )
    sheets = {
        "selected": Sheet(f"Selected equilibria{of}", selected),
        "hydro": Sheet(f"Hydro plants{of}", hydro),
        "market": Sheet(f"Prices and deficit{of}", market),
    }
    if not game.data.inflows.is_known:
        used = np.unique(paths.rule)
        shares = (paths.rule[..., None] == used).mean(axis=0)
        rules = {"stage": horizon, "rule": [SelectionRule(rule).label for rule in used]}
        profits = {"path": np.arange(1, len(paths.rule) + 1), "owner": game.names}
        sheets |= {
            "rules": Sheet("Rules over the paths", tidy(rules, share_of_paths=(shares, "%"))),
            "price_fan": Sheet("Spread of price", fan({"stage": horizon}, paths.price, PRICE)),
            "stored_fan": Sheet("Spread of stored energy", fan(by_owner, paths.stored, "MWh")),
            "paths": Sheet(
                "Discounted profit of each path", tidy(profits, profit=(paths.totals, MONEY))
            ),
        }
    return sheets


def players_sheet(
    game: QuantityGame, forecast: Floats, paths: Simulation | None, regret: Regret | None
) -> Sheet:
    columns = {}
    if paths:
        columns["generation_mwh"] = (paths.output.sum(axis=1).mean(axis=0), "MWh")
        columns["profit"] = (paths.totals.mean(axis=0), MONEY)
    columns["grid_value"] = (forecast, MONEY)
    if regret:
        columns |= {"possible_gain": (regret.gain, MONEY), "regret": (regret.share, "%")}
    return Sheet("The players", tidy({"owner": game.names}, **columns))


def water_value_sheets(policy: MarkovPolicy) -> dict[str, Sheet]:
    """What one more MWh in store is worth at a stage's end, with all players equally full."""
    game = policy.game
    storing = [index for index, player in enumerate(game.players) if player.size > 0]
    values = np.full((len(game.stages), len(storing), len(_FILLINGS)), np.nan)
    for stage, future in policy.futures.items():
        wanted = [_FILLINGS * player.size for player in game.players]
        stored = [w.clip(own[0], own[-1]) for w, own in zip(wanted, future.levels, strict=True)]
        for column, player in enumerate(storing):
            if len(future.levels[player]) > 1:
                more, less, nudge = [*stored], [*stored], 1e-6 * game.players[player].size
                more[player], less[player] = stored[player] + nudge, stored[player] - nudge
                slope = (future.at(player, more) - future.at(player, less)) / (2 * nudge)
                is_near = abs(stored[player] - wanted[player]) <= wanted[player][1] / 2
                values[stage, column, is_near] = slope[is_near].round(4)
    if np.isnan(values).all():
        return {}
    owners = [game.names[player] for player in storing]
    axes = {"stage": game.data.horizon, "owner": owners, "filling": _FILLINGS}
    table = tidy(axes, water_value_per_mwh=(values, PRICE))
    table = Table(table.frame, {**table.units, "filling": "%"})
    return {"water_values": Sheet("Water values by filling", table)}


def charts(game: QuantityGame, sheets: dict[str, Sheet]) -> list[Chart]:
    """Those whose tables there are."""
    if len(game.stages) == 1:
        wanted = [
            Chart("Generation", "players", ["generation_mwh"], "bar", x="owner"),
            Chart("Profit", "players", ["profit"], "bar", x="owner"),
            Chart("Joint revenue", "joint_revenue", ["revenue"], x="output_mwh"),
        ]
        return wanted * ("joint_revenue" in sheets)
    opening = {player.name: player.initial for player in game.players}
    spread = [
        Chart("Price", "market", ["price"], "step"),
        Chart("Stored energy", "selected", ["stored_mwh"], by="owner", opening=opening),
    ]
    if not game.data.inflows.is_known:
        spread = [
            Chart("Price", "price_fan", ["mean"], "fan"),
            Chart("Stored energy", "stored_fan", ["mean"], "fan", pick="owner", opening=opening),
        ]
    wanted = [
        Chart("Generation by player", "selected", ["generation_mwh"], "stack", by="owner"),
        *spread,
        Chart("Profit by player", "selected", ["profit"], "step", by="owner"),
        Chart("How stages were settled", "rules", ["share_of_paths"], "stack", by="rule"),
        Chart(
            "Water value by filling",
            "water_values",
            ["water_value_per_mwh"],
            "heat",
            by="filling",
            pick="owner",
        ),
        Chart("Hydro generation", "hydro", ["generation_mwh"], "stack", by="plant"),
    ]
    return [chart for chart in wanted if chart.table in sheets]
