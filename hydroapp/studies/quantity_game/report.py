"""A game's outcome in figures and plain sentences, and how far to trust it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.units import MONEY
from hydroapp.solver.sddp.stopping_rules import Estimate, Stop
from hydroapp.studies.findings import PRICE, Figure, format_quantity
from hydroapp.studies.quantity_game.path_games import PathGames
from hydroapp.studies.quantity_game.policy import MarkovPolicy, Regret
from hydroapp.studies.quantity_game.selection import SelectionRule
from hydroapp.studies.quantity_game.simulation import Simulation
from hydroapp.studies.quantity_game.tables import deficits

_HOW = {
    SelectionRule.ONLY: "In it",
    SelectionRule.PREFERRED: "In the one that all prefer",
    SelectionRule.BARGAINED: "None is preferred by all. By Nash bargaining",
    SelectionRule.DRAWN: "Neither preference nor bargaining decides. By a draw on capacity shares",
    SelectionRule.NONE: "In the nearest outcome found",
    SelectionRule.ITERATED: "Where best-response iteration settles",
    SelectionRule.UNSETTLED: "Best-response iteration does not settle. In its last round",
}
_STAGES = {
    SelectionRule.ONLY: "had only one equilibrium",
    SelectionRule.PREFERRED: "had one that all prefer",
    SelectionRule.BARGAINED: "went to bargaining",
    SelectionRule.DRAWN: "went to a draw",
    SelectionRule.NONE: "had no pure equilibrium",
    SelectionRule.ITERATED: "settled by iteration",
    SelectionRule.UNSETTLED: "did not settle by iteration",
}
_LARGE = 0.02


@dataclass(eq=False)
class QuantityGameReport:
    """Filled in as the run goes. What it did not reach stays empty."""

    policy: MarkovPolicy
    forecast: Floats | None = None
    paths: Simulation | None = None
    stage_games: list[PathGames] = field(default_factory=list)
    regret: Regret | None = None
    stop: Stop | None = None

    @property
    def status(self) -> str:
        if self.stop:
            return self.stop.value
        if self._share(SelectionRule.UNSETTLED):
            return Stop.ITERATIONS.value
        return "no-pure-equilibrium" if self._share(SelectionRule.NONE) else "finished"

    def figures(self) -> dict[str, Figure]:
        game, figures = self.policy.game, {}
        if paths := self.paths:
            demand = game.market.grid.demand.sum(axis=(1, 2)) + 1e-12
            profits = paths.totals.sum(axis=1)
            price = np.average(paths.price.mean(axis=0), weights=demand)
            output = paths.output.sum() / len(profits)
            figures = {
                "objective": Figure("The players' profit", profits.mean(), MONEY, True),
                "mean_price": Figure("Mean price", price, PRICE, True),
                "hydro_mwh": Figure("The players' generation", output, "MWh", True),
                "spilled_hm3": Figure("Spilled", paths.spilled.sum() / len(profits), "hm3"),
                "deficit_mwh": Figure("Deficit", deficits(game, paths).sum() / len(profits), "MWh"),
            }
            if len(profits) > 1:
                margin = Estimate.of(profits).margin
                figures["margin"] = Figure("Margin at 95 % confidence", margin, MONEY)
        if self.regret:
            figures["regret"] = Figure("Regret", self.regret.share.max(), "%", True)
        if self.forecast is not None and len(game.stages) > 1:
            figures["grid_value"] = Figure("Profit by the grid", self.forecast.sum(), MONEY)
        if len(game.stages) > 1 and figures and any(player.size for player in game.players):
            figures["storage_levels"] = Figure("Storage levels", self.policy.level_count)
            figures["games"] = Figure("Games on the grid", self.policy.rules.sum())
        return figures

    def sentence(self) -> str:
        why = "The time limit was reached" if self.stop is Stop.TIME else "You stopped the run"
        if self.forecast is None:
            done, stages = max(len(self.policy.futures) - 1, 0), len(self.policy.game.stages)
            return f"{why} with {done} of {stages} stages solved, so there is no plan."
        if self.regret is None:
            return f"{self._outcome(self.forecast)} {why} before the regret was measured."
        worst, is_one = self.regret.share.argmax(), len(self.policy.game.stages) == 1
        alone = "by changing its output alone" if is_one else "by changing its policy alone"
        regret = f"no player {'gains' if is_one else 'was found to gain'} {alone}."
        if share := self.regret.share[worst]:
            size = self._text(share, "%") if share >= 5e-5 else "under 0.01 %"
            regret = (
                f"the most that a player gains {alone} is {size} ({self.policy.game.names[worst]})."
            )
        lead = "Checked by fresh best responses" if is_one else "Checked on a grid twice as fine"
        doubt = ""
        if self.paths and not is_one and (missed := self.paths.surprise(self.forecast)) > _LARGE:
            doubt = (
                f" But a player's profit is {self._text(missed, '%')} off what the grid foresaw, "
                "so the true regret may be larger."
            )
        return f"{self._outcome(self.forecast)} {lead}, {regret}{doubt}"

    def notes(self) -> Iterator[str]:
        game, rules = self.policy.game, self.policy.rules
        yield from game.notes
        if len(game.stages) > 1:
            yield from self._grid_notes()
        if failed := rules[SelectionRule.NONE] * (rules.sum() > 1):
            yield (
                f"{failed:,} of the {rules.sum():,} games solved have no pure equilibrium. They "
                "use the nearest outcome found, and the regret includes what that leaves."
            )
        if failed := rules[SelectionRule.UNSETTLED] * (rules.sum() > 1):
            yield f"Iteration does not settle in {failed:,} of the {rules.sum():,} games solved."
        if self.paths:
            yield from self._path_notes(self.paths)
        if self.stage_games and not game.data.inflows.is_known:
            yield "The equilibria and best responses that are listed are those of the first path."
        elif self._share(SelectionRule.DRAWN):
            yield "Another seed may draw another equilibrium."
        yield from self._iteration_notes()

    def _outcome(self, forecast: Floats) -> str:
        game, paths = self.policy.game, self.paths
        if paths is None:
            return f"Nothing was simulated. By the grid, {self._each('earns', forecast, MONEY)}."
        is_known = game.data.inflows.is_known
        if len(game.stages) == 1 and is_known and self.stage_games:
            made = self._each("produces", paths.output[0, 0], "MWh")
            how = _HOW[SelectionRule(paths.rule[0, 0])]
            return (
                f"The game has {_count(self.stage_games[0].shapes)}. {how}, "
                f"{made}, at {self._text(paths.price[0, 0], PRICE)}."
            )
        earned = self._each("earns", paths.totals.mean(axis=0), MONEY)
        shares = {rule: share for rule in SelectionRule if (share := self._share(rule))}
        settled = _listed(
            f"{share * len(game.stages):.0f} {_STAGES[rule]}"
            if is_known
            else f"{share * 100:.3g} % {_STAGES[rule]}"
            for rule, share in shares.items()
        )
        over = f"Over {len(game.stages)} stages" if len(game.stages) > 1 else "In one stage"
        mean = f", as a mean of {len(paths.rule):,} paths" * (len(paths.rule) > 1)
        return f"{over}{mean}, {earned}. Of the stages, {settled}."

    def _grid_notes(self) -> Iterator[str]:
        if several := self.policy.game.with_several_reservoirs:
            yield (
                f"On the grid, the reservoirs of {_listed(several)} count as one store of energy "
                "a player. The plan follows every plant, but the regret leaves out what a better "
                "use of each reservoir could gain."
            )
        if self.regret and self.regret.share.max() > _LARGE:
            yield (
                "The regret is large, so this is only roughly an equilibrium. Try more storage "
                "levels, and see whether the profits hold."
            )

    def _path_notes(self, paths: Simulation) -> Iterator[str]:
        game = self.policy.game
        horizon, river = game.data.horizon, game.data.river
        if len(stages := np.flatnonzero((paths.rule == SelectionRule.NONE).any(axis=0))):
            when = _listed([*map(horizon.label, stages[:6]), *["later stages"] * (len(stages) > 6)])
            where = "" if game.data.inflows.is_known else " on some paths"
            yield (
                f"There is no pure equilibrium in {when}{where}. In what is played there, a player "
                f"could gain up to {self._text(paths.gain.max(), MONEY)}."
            )
        if (broken := paths.broken.sum(axis=(0, 1))).max() > 1e-6:
            yield (
                "Soft limits are broken or negative inflows made up, most at "
                f"{river.names[broken.argmax()]}. The penalties count against the profit."
            )
        taken = game.market.grid.demand.sum(axis=(1, 2)) - (
            game.market.rivals.must_run.sum(axis=1) * horizon.hours
        )
        if (paths.output.sum(axis=2) > taken.clip(0) * (1 + 1e-6) + 1e-6).any():
            yield "At times the players bid more than the market can take, and nothing is paid."

    def _iteration_notes(self) -> Iterator[str]:
        worse = unsettled = 0
        for path_games in self.stage_games:
            games, (reached, has_settled) = path_games.played.games, path_games.iterated
            loss = games.payoffs(path_games.played.outcome) - games.payoffs(reached)
            unsettled += not has_settled and bool(path_games.shapes)
            worse += has_settled and bool((loss > 10 * games.tolerance).all())
        for count, what in (
            (worse, "stop at an equilibrium that pays every player less"),
            (unsettled, "not settle, although there is an equilibrium"),
        ):
            if count:
                where = f", in {count} of the stages" * (len(self.stage_games) > 1)
                yield f"Plain best-response iteration would {what}{where}."

    def _share(self, rule: SelectionRule) -> float:
        return float((self.paths.rule == rule).mean()) if self.paths else 0.0

    def _each(self, verb: str, values: Floats, unit: str) -> str:
        if unit == "MWh" and values.max() >= 1e5:  # all in one unit
            values, unit = values / 1000, "GWh"
        first, *others = zip(self.policy.game.names, values, strict=True)
        parts = [(f"{first[0]} {verb}", first[1]), *others]
        return _listed(f"{name} {self._text(value, unit)}" for name, value in parts)

    def _text(self, value: float, unit: str) -> str:
        return format_quantity(value, unit, self.policy.game.data.currency)


def _count(shapes: list[str]) -> str:
    points, continua = shapes.count("point"), shapes.count("continuum")
    if not continua:
        return {0: "no pure equilibrium", 1: "one equilibrium"}.get(points, f"{points} equilibria")
    spread = "a continuum" if continua == 1 else f"{continua} continua"
    isolated = {0: "", 1: " and one isolated one"}.get(points, f" and {points} isolated ones")
    return f"{spread} of equilibria{isolated}"


def _listed(parts: Iterable[str]) -> str:
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last
