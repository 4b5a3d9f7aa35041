"""From one start, through rounds of best responses, to a measured regret."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from hydroapp.solver.parallel.tasks import Job, Task
from hydroapp.solver.river.flows import summed
from hydroapp.solver.sddp.stopping_rules import Stop
from hydroapp.studies.market_equilibrium.data import MarketGame, Round
from hydroapp.studies.market_equilibrium.regret import CheckedRound
from hydroapp.studies.market_equilibrium.response import AgentPolicy
from hydroapp.studies.market_equilibrium.stage_auction import Conduct
from hydroapp.studies.market_equilibrium.trading import RoundPlans
from hydroapp.studies.planning.operation import Operation

_SCENARIOS_A_JOB = 5
_PATIENCE = 2
"""Rounds without progress, after which only checked responses are played."""
_PROGRESS = 0.9
_ROUNDS_OF_A_DRIFT = 6
"""Fewer checked rounds that do not repeat may yet be on their way to an equilibrium."""


@dataclass(frozen=True, eq=False)
class SearchContext:
    """A game, and the search's line to the workers and to whoever started it."""

    game: MarketGame
    place: int
    """Among the games that the workers were given."""
    interruption: Callable[[], Stop | None]
    watch: Callable[["Diagonalisation"], None] = lambda _: None
    label: str = ""


@dataclass(frozen=True, eq=False)
class BestResponseCycle:
    """Rounds that never settled, and the regret of bidding as in any of them at random."""

    rounds: list[CheckedRound]
    is_exact: bool
    """Whether they were seen to repeat. Otherwise they are the last half."""
    regret: float

    @property
    def prices(self) -> list[float]:
        return [each.mean_price for each in self.rounds]


@dataclass(eq=False)
class Diagonalisation:
    venue: SearchContext
    name: str
    """Of its start."""
    conduct: Conduct
    rounds: list[CheckedRound] = field(default_factory=list)
    stop: Stop | None = None
    """Why it ended. STALL: the bids cycle."""
    cycle: BestResponseCycle | None = None
    _policies: list[AgentPolicy] = field(default_factory=list)
    _first: int = 0
    """Earlier rounds were played by other rules, and are no candidates."""
    _period: int = 0
    _moved: Conduct | None = None

    @property
    def best(self) -> CheckedRound:
        candidates = self.rounds[self._first :] or self.rounds[-1:]
        checked = [each for each in candidates if each.is_checked]
        return min(checked or candidates, key=lambda each: each.distance)

    @property
    def is_settled(self) -> bool:
        return self.stop == Stop.GAP

    def branch(self, name: str, **conduct: Any) -> "Diagonalisation":
        """One that goes on from these rounds, with another conduct."""
        return replace(
            self, name=name, conduct=replace(self.conduct, **conduct), rounds=[*self.rounds]
        )

    def open(self, plan: Operation, is_held: bool) -> Task[None]:
        """Round 0. Agents find their water values at a plan's prices, and bid their costs.

        If the plan `is_held`, price makers instead bid so as to sell what it gives them.
        """
        game, flows, grid = self.venue.game, plan.flows, self.venue.game.data.grid
        received, jobs, sold = game.from_others(flows), [], []
        for a, agent in enumerate(game.agents):
            river = agent.staging.data.river
            storage = flows.storage[..., agent.plants][..., river.reservoirs]
            jobs.append(
                self._job(
                    f"water values of {agent.name}", "take_prices", a, plan.price, received, storage
                )
            )
            is_own = plan.offers.owned_by(agent.owners * agent.is_maker)
            free = plan.output - plan.offers.must_run[:, None] * grid.hours[..., None]
            outputs = np.concatenate([flows.generation[..., agent.plants], free * is_own], axis=3)
            areas = [grid.area(area) for area in river.areas + plan.offers.areas]
            sold.append(agent.seller.share * summed(outputs, areas, len(grid.areas)))
        self._policies = yield jobs
        conduct = replace(self.conduct, order=()) if is_held else Conduct("cost", ())
        cuts = [policy.cuts for policy in self._policies]
        yield from self._play(
            RoundPlans(conduct, cuts, np.stack(sold, axis=4), plan.price, received)
        )
        yield from self._respond()
        # Bids at cost are not made by the game's rules, and may leave the price on a breakpoint.
        self._first = int(not is_held and bool(game.makers))

    def approach(self, bids: Literal["quantity"] | None = None) -> Task[None]:
        """Rounds in which all agents renew their water values, while that brings them closer.

        With other `bids` than the game's, the rounds only lead up to it.
        """
        conduct, since = replace(self.conduct, bids=bids or self.conduct.bids), len(self.rounds)
        options, first = self.venue.game.options, since if bids else self._first
        while True:
            distances = [each.distance for each in self.rounds[first:]]
            if distances and min(distances) <= options.regret / 2:  # the check may find more
                break
            own = self.rounds[since:]
            is_late = self._limit() or (bids and len(own) > _PATIENCE)
            if _is_slow(own) or (is_late and (distances or bids)):
                break
            last = self.rounds[-1]
            policies = [response.policy for response in last.responses]
            if last.number:
                pairs = zip(policies, self._policies, strict=True)
                policies = [new.damped(old, options.damping) for new, old in pairs]
            self._policies = policies
            yield from self._play(self._intentions(conduct, last))
            yield from self._respond()
        self._first = len(self.rounds) if bids else self._first

    def finish(self) -> Task[None]:
        """Check the best round. While that finds an agent a better response, it plays that."""
        latest, allowed = self.best, self.venue.game.options.regret
        visited: list[CheckedRound] = []
        while self.stop is None:
            checked = yield from self._check(latest)
            if checked is None:
                self.stop = Stop.USER
            elif checked.distance <= allowed:
                self.stop = Stop.GAP
            elif period := _period([*visited, checked]):
                self.stop, self._period = Stop.STALL, period
            elif limit := self._limit():
                self.stop = limit
            else:
                visited.append(checked)
                yield from self._move(visited)
                latest = self.rounds[-1]

    def mix(self) -> Task[None]:
        """Judge the rounds that did not settle as one mixed strategy."""
        checked = [each for each in self.rounds if each.is_checked]
        if self.stop == Stop.USER or (len(checked) < _ROUNDS_OF_A_DRIFT and not self._period):
            return
        rounds = checked[-(self._period or len(checked) // 2) :]
        if all(each.repeats(rounds[0]) for each in rounds):
            return
        mixed = replace(
            rounds[-1],
            profits=np.mean([each.profits for each in rounds], axis=0),
            released=np.mean([each.released for each in rounds], axis=0),
            responses=(),
        )
        finals = yield self._checks(mixed, [each.played for each in rounds])
        if None not in finals:
            self.cycle = BestResponseCycle(
                rounds, bool(self._period), float(mixed.with_finals(finals).regrets.max())
            )

    def _limit(self) -> Stop | None:
        is_last = self.rounds[-1].number >= self.venue.game.options.rounds
        return self.venue.interruption() or (Stop.ITERATIONS if is_last else None)

    def _move(self, visited: list[CheckedRound]) -> Task[None]:
        """The agent with the most regret plays its response; the next, if that was tried in vain.

        A price taker that got no further by minding the price's fall insists on what pays at the
        present prices, since a price maker that holds those up may give way.
        """
        game, last = self.venue.game, visited[-1]
        unhappy = max((last.regrets > game.options.regret).sum(), 1)
        a = int(np.argsort(-last.regrets, kind="stable")[_repeats(visited) % unhappy])
        response, conduct = last.responses[a], replace(self.conduct, mover=a)
        is_stuck = self._moved == conduct and last.gains[a] > _PROGRESS * visited[-2].gains[a]
        if response.at_prices and is_stuck:
            response, conduct = response.at_prices, replace(conduct, insists=True)
        self._moved, self._policies = conduct, [each.policy for each in last.responses]
        self._policies[a] = response.policy
        output, areas = last.played.sold.copy(), game.agents[a].seller.areas
        output[..., areas, a] = response.output.reshape(*output.shape[:3], len(areas))
        intentions = self._intentions(conduct, last)
        yield from self._play(replace(intentions, output=output, last=last.played))

    def _intentions(self, conduct: Conduct, last: CheckedRound) -> RoundPlans:
        cuts = [policy.cuts for policy in self._policies]
        return RoundPlans(conduct, cuts, last.played.sold, last.played.price, last.released)

    def _play(self, intentions: RoundPlans) -> Task[None]:
        count, number = len(intentions.price), len(self.rounds)
        batches = np.array_split(np.arange(count), -(-count // _SCENARIOS_A_JOB))
        doing = f"round {number}, clearing the market"
        parts = yield [self._job(doing, "play", batch.tolist(), intentions) for batch in batches]
        self.rounds.append(CheckedRound.of(self.venue.game, number, Round.join(parts)))

    def _respond(self) -> Task[None]:
        last = self.rounds[-1]
        responses = yield [
            self._job(
                f"round {last.number}, response of {agent.name}",
                "respond",
                a,
                last.played,
                last.released,
            )
            for a, agent in enumerate(self.venue.game.agents)
        ]
        self.rounds[-1] = replace(last, responses=tuple(responses))
        self.venue.watch(self)

    def _check(self, latest: CheckedRound) -> Task[CheckedRound | None]:
        """None if the user stops it. A round that was never judged is then forgotten."""
        finals = yield self._checks(latest, [latest.played])
        if None in finals:
            self.rounds = [each for each in self.rounds if each.responses]
            return None
        self.rounds[latest.number] = checked = latest.with_finals(finals)
        self.venue.watch(self)
        return checked

    def _checks(self, checked: CheckedRound, played: list[Round]) -> list[Job]:
        agents = self.venue.game.agents
        known: list[AgentPolicy | None] = [response.policy for response in checked.responses]
        known = known or [None] * len(agents)
        return [
            self._job(
                f"final check of {agent.name}",
                "check",
                a,
                played,
                checked.released,
                policy,
                checked.least_profit,
            )
            for a, (agent, policy) in enumerate(zip(agents, known, strict=True))
        ]

    def _job(self, doing: str, method: str, *arguments: Any) -> Job:
        return Job(
            f"{self.venue.label}{self.name}: {doing}", method, (self.venue.place, *arguments)
        )


def _is_slow(rounds: list[CheckedRound]) -> bool:
    """Whether the last few have come no closer: in regret, in money, or in the water passed on."""
    if len(rounds) <= _PATIENCE:
        return False
    measures = np.array([(r.distance, r.gains.sum(), r.water_mismatch) for r in rounds])
    lately, before = measures[-_PATIENCE:].min(axis=0), measures[:-_PATIENCE].min(axis=0)
    return not (lately < _PROGRESS * before).any()


def _repeats(rounds: list[CheckedRound]) -> int:
    """How often the last round's state had been reached before."""
    return sum(rounds[-1].repeats(earlier) for earlier in rounds[:-1])


def _period(rounds: list[CheckedRound]) -> int:
    """The length of a cycle that the last rounds have gone through twice, or 0."""
    for period in range(2, len(rounds) // 2 + 1):
        if all(rounds[-n].repeats(rounds[-n - period]) for n in range(1, period + 1)):
            return period
    return 0
