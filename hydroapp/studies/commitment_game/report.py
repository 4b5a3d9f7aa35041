"""The findings: the equilibria, and the market under the combination that is reported."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.studies.commitment_game.combination_tables import combinations_table, schedules_table
from hydroapp.studies.commitment_game.game import CommitmentGame
from hydroapp.studies.commitment_game.outcome import MarketOutcome
from hydroapp.studies.commitment_game.plants import HydroPlan, ThermalPlan
from hydroapp.studies.commitment_game.regrets import RegretTable
from hydroapp.studies.commitment_game.summary import sentence, switch_notes
from hydroapp.studies.findings import PRICE, Chart, Figure, Findings, Sheet, format_quantity, tidy
from hydroapp.studies.river_results import filling_chart
from hydroapp.tables.table import Table

_CHARTS = (
    Chart("Commitment plan", "commitment", ["committed_mw"], "stack", by="plant"),
    Chart("Output", "owners", ["generation_mwh"], "stack", by="owner"),
    Chart("Price", "price_fan", ["mean"], "fan"),
    Chart("Profit distribution", "profit_distribution", ["profit"], x="percentile", by="owner"),
    Chart("Surplus", "market", ["producer_surplus", "consumer_surplus"], "stack"),
    Chart(
        "All combinations: the most that a firm gains by leaving",
        "combinations",
        ["largest_gain"],
        "step",
        x="combination",
    ),
    Chart(
        "Price and marginal cost of energy", "market", ["price", "marginal_cost_of_energy"], "step"
    ),
    Chart("Marginal cost of capacity", "market", ["marginal_cost_of_capacity"], "step"),
    Chart("Profit", "owners", ["profit"], "step", by="owner"),
)


def report(
    game: CommitmentGame,
    regret_table: RegretTable,
    row: int,
    output_gains: dict[int, Floats],
    status: str,
    currency: str,
) -> Findings:
    """`output_gains` are by row of the regret table, and hold the one that is reported."""
    data, outcome = game.data, MarketOutcome(game, regret_table.combination(row))
    thermal, hydro = ThermalPlan(outcome), HydroPlan(outcome)
    combinations = combinations_table(data, regret_table)
    sheets = {
        "players": Sheet(
            "Players", _players(outcome, row, regret_table.known_gains(row), output_gains[row])
        ),
        "equilibria": Sheet("Equilibria", _equilibria(combinations, regret_table, output_gains)),
        "commitment": Sheet("Commitment plan", thermal.table()),
        "market": Sheet("Market", outcome.market(**thermal.marginal_costs())),
        "owners": Sheet("Output and profit by owner", outcome.owners()),
        "hydro": Sheet("Hydro plants", hydro.table()),
        "storage": Sheet("Reservoirs", hydro.storage()),
        "profits": Sheet("Profits by scenario", outcome.profits_by_scenario()),
        "profit_distribution": Sheet("Profit distribution", outcome.profit_distribution(), True),
        "price_fan": Sheet("Spread of price", outcome.price_fan()),
        "prices": Sheet("Prices by scenario", outcome.prices_by_scenario(), detail=True),
        "combinations": Sheet("All combinations", combinations, detail=True),
        "schedules": Sheet("Schedules", schedules_table(data), detail=True),
    }
    if not len(data.river):
        del sheets["hydro"], sheets["storage"]
    charts = [
        chart
        for chart in (*_CHARTS, filling_chart(data.river))
        if chart.table in sheets and sheets[chart.table].table.frame[chart.y[0]].notna().any()
    ]
    figures = _figures(outcome, regret_table, row, output_gains[row])
    figures["hydro_mwh"] = Figure("Hydro generation", float(hydro.generation.sum()), "MWh")
    notes = [*_shortfall_notes(outcome, currency), *switch_notes(data), *hydro.notes()]
    if outcome.sold[..., len(data.players) :].round(3).any():
        notes.append(f"'{data.firms[-1].name}' are the plants of no player: price takers.")
    summary = sentence(data, regret_table, status, row, currency)
    return Findings(status, summary, figures, sheets, charts, notes)


def _figures(
    outcome: MarketOutcome, regret_table: RegretTable, row: int, output_gains: Floats
) -> dict[str, Figure]:
    expected, players = outcome.game.data.scenarios.expected, len(output_gains)
    profits, payoffs = regret_table.profits[row], regret_table.payoffs[row]

    def regret(gains: Floats) -> float:
        """As a share of the profit, or of the gain itself where that is larger."""
        gains = gains * (gains > outcome.game.tolerance)
        return float(np.fmax.reduce(gains / np.maximum(np.abs(profits), gains).clip(1e-12)))

    is_tested = regret_table.all_tried[row]
    return {
        "equilibria": Figure("Equilibria", len(regret_table.equilibria), "", True),
        "combinations": Figure("Combinations solved", len(regret_table), "", True),
        "objective": Figure(
            "The players' profit", float(expected(outcome.profits)[:players].sum()), MONEY, True
        ),
        "mean_price": Figure("Mean price", outcome.mean_price, PRICE, True),
        "regret": Figure(
            "Regret" if is_tested else "Regret, of the changes tried",
            regret(regret_table.known_gains(row)),
            "%",
            True,
        ),
        "output_regret": Figure("Regret in output", regret(output_gains), "%"),
        "producer_surplus": Figure("Producer surplus", float(payoffs[:-1].sum()), MONEY),
        "consumer_surplus": Figure("Consumer surplus", float(payoffs[-1]), MONEY),
        "combination": Figure("Combination reported", row + 1),
    }


def _players(
    outcome: MarketOutcome, row: int, schedule_gains: Floats, output_gains: Floats
) -> Table:
    data = outcome.game.data
    scenarios, players = data.scenarios, len(data.players)
    low, high = scenarios.quantiles(outcome.profits, np.array([0.05, 0.95]))[:, :players]
    return tidy(
        {"combination": [row + 1], "owner": [firm.name for firm in data.players]},
        generation_mwh=(scenarios.expected(outcome.sold).sum(axis=0)[:players].round(6), "MWh"),
        planned_profit=(scenarios.expected(outcome.planned_totals)[:players], MONEY),
        profit=(scenarios.expected(outcome.profits)[:players], MONEY),
        p05=(low, MONEY),
        p95=(high, MONEY),
        gain_from_schedules=(schedule_gains, MONEY),
        gain_from_output=(output_gains.round(4), MONEY),
    )


def _equilibria(combinations: Table, regret_table: RegretTable, gains: dict[int, Floats]) -> Table:
    rows = regret_table.equilibria.tolist()
    frame = combinations.frame.iloc[rows].reset_index(drop=True)
    frame = frame.drop(columns=["verdict", "largest_gain", "gainer", "moves_to"])
    largest = [gains[row].max() if row in gains else np.nan for row in rows]
    frame["gain_from_output"] = np.round(np.array(largest, dtype=float), 4)
    units = {**combinations.units, "gain_from_output": MONEY}
    return Table(frame, {name: unit for name, unit in units.items() if name in frame})


def _shortfall_notes(outcome: MarketOutcome, currency: str) -> list[str]:
    scenarios, short = outcome.game.data.scenarios, outcome.shortfall.sum(axis=(1, 2))
    if not short.any():
        return []
    chance, energy = scenarios.expected(1.0 * (short > 0)), float(scenarios.expected(short))
    lost = scenarios.expected(outcome.planned_totals - outcome.profits).sum()
    return [
        f"Output is planned on mean inflows, so water runs short with a probability of "
        f"{chance * 100:.0f} %, and on average {format_quantity(energy, 'MWh', currency)} has to "
        f"be bought. Producers earn {format_quantity(lost, MONEY, currency)} less than planned. "
        "The players' profit counts that; the surplus and the combinations do not."
    ]
