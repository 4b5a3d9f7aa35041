"""The search from several starts, and the distinct equilibria that it finds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroapp.solver.parallel.tasks import Task
from hydroapp.studies.market_equilibrium.data import MarketGame
from hydroapp.studies.market_equilibrium.diagonalisation import Diagonalisation, SearchContext
from hydroapp.studies.market_equilibrium.regret import CheckedRound
from hydroapp.studies.market_equilibrium.stage_auction import Conduct
from hydroapp.studies.planning.operation import Operation

_LEAST_COST, _CARTEL, _QUANTITIES = "Least cost", "The cartel's plan", "Quantity bids"
_MOST_FIRST_MOVERS = 4
_SAME_PRICE, _SAME_PROFIT = 0.01, 0.02
"""Rounds whose mean prices, and whose agents' profits, are this close are one equilibrium."""
_LEAST_SHARE = 0.05
"""A small agent's profit is measured against this share of all agents'."""


@dataclass(frozen=True, eq=False)
class Multistart:
    searches: list[Diagonalisation]
    leads: list[Diagonalisation]
    """For each of those: itself, or an earlier one that came to the same place, and went on."""
    cartel: Diagonalisation | None

    @cached_property
    def _groups(self) -> list[list[Diagonalisation]]:
        """The searches that settled, by rising mean price, and grouped where they agree."""
        groups: list[list[Diagonalisation]] = []
        settled = (lead for lead in dict.fromkeys(self.leads) if lead.is_settled)
        for search in sorted(settled, key=lambda each: round(each.best.mean_price, 2)):
            group = next((g for g in groups if is_same(search.best, g[0].best)), [])
            groups += [group] * (not group)
            group.append(search)
        groups[1:] = sorted(groups[1:], key=lambda group: round(group[-1].best.mean_price, 2))
        return groups

    @property
    def equilibria(self) -> list[Diagonalisation]:
        """The distinct ones. Each is the cheapest of its group, but the last is the dearest."""
        found = [group[0] for group in self._groups]
        return [*found[:-1], self._groups[-1][-1]] if len(found) > 1 else found

    @property
    def numbers(self) -> list[int | None]:
        """By start: the equilibrium that it led to, from 1."""
        numbers = {search: n for n, group in enumerate(self._groups, 1) for search in group}
        return [numbers.get(lead) for lead in self.leads]

    @property
    def closest(self) -> Diagonalisation:
        return min(
            self.leads, key=lambda search: (not search.best.is_checked, search.best.distance)
        )


def is_same(one: CheckedRound, other: CheckedRound) -> bool:
    size = np.maximum(np.abs(one.profits), np.abs(other.profits))
    size = np.maximum(size, max(_LEAST_SHARE * size.sum(), one.least_profit))
    prices = one.mean_price, other.mean_price
    is_same_price = abs(prices[0] - prices[1]) <= _SAME_PRICE * max(map(abs, prices)) + 1e-6
    return is_same_price and bool(
        (np.abs(one.profits - other.profits) <= _SAME_PROFIT * size).all()
    )


def start_names(game: MarketGame) -> list[str]:
    """In the order in which the option `starts` takes them."""
    firms = dict[object, str]()  # of a firm's equal parts, one will do
    for agent in (game.agents[a] for a in game.makers):
        firms.setdefault(agent.seller, agent.name)
    first = [f"Least cost, {name} first" for name in firms.values()][:_MOST_FIRST_MOVERS]
    if len(game.makers) < 2:
        return [_LEAST_COST]
    quantities = [_QUANTITIES] * (game.options.bids != "quantity")
    return [first[0], _CARTEL, *quantities, *first[1:]][: game.options.starts]


def needs_cartel(game: MarketGame) -> bool:
    return _CARTEL in start_names(game)


def explore(
    venue: SearchContext, cartel: SearchContext | None, least_cost: Operation
) -> Task[Multistart]:
    """`cartel` is the game of the price makers as one firm, if a start needs that."""
    game, names = venue.game, start_names(venue.game)
    conduct = Conduct(game.options.bids, tuple(game.makers))
    colluding = (
        Diagonalisation(cartel, "The cartel", Conduct("price-quantity", (0,))) if cartel else None
    )

    def from_least_cost() -> Task[list[Diagonalisation]]:
        opening = Diagonalisation(venue, _LEAST_COST, conduct)
        yield from opening.open(least_cost, is_held=False)
        searches = yield [go_on(opening, name) for name in names if name != _CARTEL]
        return searches

    def go_on(opening: Diagonalisation, name: str) -> Task[Diagonalisation]:
        first = [a for a in game.makers if name == f"Least cost, {game.agents[a].name} first"]
        search = opening.branch(name, order=tuple(dict.fromkeys([*first, *game.makers])))
        if name == _QUANTITIES:
            yield from search.approach("quantity")
        yield from search.approach()
        return search

    def from_the_cartel() -> Task[list[Diagonalisation]]:
        if colluding is None:
            return []
        yield from colluding.open(least_cost, is_held=False)
        yield from colluding.approach()
        if game.is_known:  # where the check is quick
            yield from colluding.finish()
        search = Diagonalisation(venue, _CARTEL, conduct)
        yield from search.open(colluding.best.operation, is_held=True)
        yield from search.approach()
        return [search]

    groups = yield [from_the_cartel(), from_least_cost()]
    searches = sorted((s for group in groups for s in group), key=lambda s: names.index(s.name))
    leads: list[Diagonalisation] = []
    for search in searches:
        is_near = search.best.distance <= game.options.regret and not game.is_known
        same = (
            s
            for s in leads
            if is_near and s.best.distance <= game.options.regret and is_same(s.best, search.best)
        )
        leads.append(next(same, search))
    yield [search.finish() for search in dict.fromkeys(leads)]
    found = Multistart(searches, leads, colluding)
    if not found.equilibria:
        yield [found.closest.mix()]
    return found
