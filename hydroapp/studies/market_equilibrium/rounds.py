"""From least cost, through rounds of best responses, to a measured regret."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.solver.parallel.scheme import ParallelScheme
from hydroapp.solver.sddp.stopping import Stop
from hydroapp.studies.market_equilibrium.final_response import FinalResponse
from hydroapp.studies.market_equilibrium.game import Game, Round
from hydroapp.studies.market_equilibrium.operation import operation_of
from hydroapp.studies.market_equilibrium.response import Policy
from hydroapp.studies.market_equilibrium.trading import Response
from hydroapp.studies.monitor import Monitor
from hydroapp.studies.planning.operation import Operation

_SCENARIOS_A_CALL = 5
_LEAST_PROFIT = 1e-3
"""Regret is a share of an agent's profit, or of this share of the market's turnover if larger."""
_LEAST_PRICE = 0.1
"""In that turnover no price counts as less than this share of the cap."""


@dataclass(frozen=True, eq=False)
class Judged:
    """A round, and how far it is from an equilibrium."""

    number: int
    played: Round
    operation: Operation
    released: Floats
    """[scenario, stage, plant]: the water that agents did send each other."""
    profits: Floats
    """By agent, of what it bids with."""
    gains: Floats
    """What a best response was found to add."""
    least_profit: float
    gains_at_most: Floats | None = None
    """By the bounds of the final best responses, once they have been trained."""

    @property
    def regrets(self) -> Floats:
        return self.shares(self.gains)

    def shares(self, gains: Floats) -> Floats:
        return gains / np.maximum(np.abs(self.profits), self.least_profit)

    @property
    def water_mismatch(self) -> float:
        """Between what agents counted on from upstream and what came, as a share of the water."""
        total = np.maximum(self.released, self.played.received).sum()
        return float(np.abs(self.released - self.played.received).sum() / total) if total else 0.0

    @property
    def distance(self) -> float:
        return max(float(self.regrets.max()), self.water_mismatch)


@dataclass(eq=False)
class Rounds:
    game: Game
    parallel: ParallelScheme
    monitor: Monitor
    watch: Callable[[Judged], None]
    _responses: list[Response | None] = field(default_factory=list)

    def run(self, least_cost: Operation) -> tuple[Judged, Stop]:
        """The best round, and why there were no more."""
        options, started = self.game.options, time.perf_counter()
        self._responses = [None] * len(self.game.agents)
        best = latest = self._judge(0, self._start(least_cost))
        policies: list[Policy] = []
        # The start's bids have prices, so it is no candidate in a game of quantities.
        if options.bids == "quantity" and any(agent.is_maker for agent in self.game.agents):
            policies, best = self._next(latest, policies)
            latest = best
        while True:
            rules = {
                Stop.GAP: best.distance <= options.regret / 2,  # the final check may find more
                Stop.USER: self.monitor.should_stop(),
                Stop.ITERATIONS: latest.number >= options.rounds,
                Stop.TIME: time.perf_counter() - started >= options.time_limit,
            }
            if stop := next((rule for rule, holds in rules.items() if holds), None):
                best = self._audit(best)
                return best, Stop.USER if best.gains_at_most is None else stop
            policies, latest = self._next(latest, policies)
            best = min(best, latest, key=lambda judged: judged.distance)

    def _next(self, last: Judged, used: list[Policy]) -> tuple[list[Policy], Judged]:
        """The policies of the round after `last`, and that round."""
        policies = [response.policy for response in self._responses if response]
        if used:
            damping = self.game.options.damping
            policies = [new.damped(old, damping) for new, old in zip(policies, used, strict=True)]
        number, before = last.number + 1, last.played
        played = self._play(number, policies, before.sold, before.price, last.released)
        return policies, self._judge(number, played)

    def _start(self, least_cost: Operation) -> Round:
        """Every agent takes the least-cost prices, bids its marginal costs, and is cleared."""
        game, flows, price = self.game, least_cost.flows, least_cost.price[..., 0]
        received = game.from_others(flows)
        jobs, sold = [], []
        for a, agent in enumerate(game.agents):
            storage = flows.storage[..., agent.plants][..., agent.staging.setting.river.reservoirs]
            jobs.append((a, price, received, storage))
            other = least_cost.output[..., least_cost.offers.owned_by(agent.offers.owners)]
            must_run = game.plain.must_run[:, game.plain.owned_by(agent.offers.owners)].sum(axis=1)
            free = other.sum(axis=3) - must_run[:, None] * game.setting.grid.hours
            sold.append(flows.generation[..., agent.plants].sum(axis=3) + free)
        policies = self._each("take_prices", jobs, "Water values at least-cost prices")
        return self._play(0, policies, np.stack(sold, axis=3).clip(0), price, received)

    def _play(
        self, number: int, policies: list[Policy], habits: Floats, price: Floats, received: Floats
    ) -> Round:
        count, cuts = len(price), [policy.cuts for policy in policies]
        batches = np.array_split(np.arange(count), -(-count // _SCENARIOS_A_CALL))
        jobs = [(b.tolist(), cuts, habits, price, received, number > 0) for b in batches]
        return Round.join(self._each("play", jobs, f"Round {number}: clearing the market"))

    def _judge(self, number: int, played: Round) -> Judged:
        game, operation = self.game, operation_of(self.game, played)
        released = game.from_others(operation.flows)
        jobs = [(a, played, released, last) for a, last in enumerate(self._responses)]
        responses = self._each("respond", jobs, f"Round {number}: best responses")
        self._responses = responses
        profits = np.array([game.profit(a, played) for a in range(len(responses))])
        gains = np.maximum([response.profit for response in responses] - profits, 0.0)
        price = np.maximum(played.price, _LEAST_PRICE * game.setting.grid.unserved_cost)
        turnover = (price * game.demand).sum(axis=2).mean(axis=0) @ game.present_values
        judged = Judged(
            number, played, operation, released, profits, gains, _LEAST_PROFIT * turnover + 1e-9
        )
        self.watch(judged)
        return judged

    def _audit(self, judged: Judged) -> Judged:
        responses = self._final_responses(judged)
        if responses is None:
            return judged
        profits, gaps = np.array([(each.profit, each.gap) for each in responses]).T
        gains = np.maximum(judged.gains, profits - judged.profits)
        at_most = np.maximum(gains, profits + gaps - judged.profits)
        return replace(judged, gains=gains, gains_at_most=at_most)

    def _final_responses(self, judged: Judged) -> list[FinalResponse] | None:
        """By agent, or None if the user stops them. A worker that is free takes the next agent."""
        agents = self.game.agents
        waiting, found = list(range(len(agents))), dict[int, FinalResponse]()
        slots = range(min(self.parallel.size, len(agents)))
        agent_in: dict[int, int] = {}
        doing: dict[int, str] = {}
        while len(found) < len(agents):
            if self.monitor.should_stop():
                return None
            starts = {}
            for slot in slots:
                if waiting and slot not in agent_in:
                    a = agent_in[slot] = waiting.pop(0)
                    starts[slot] = (a, judged.played, judged.released, judged.least_profit)
                    doing[a] = "setting up"
            text = "; ".join(f"{agents[a].name}, {doing[a]}" for a in sorted(agent_in.values()))
            self.monitor.say(f"Final best responses: {text}", len(found) / len(agents))
            answers = self.parallel.call("audit", [(starts.get(slot),) for slot in slots])
            for slot, a in list(agent_in.items()):
                if isinstance(answer := answers[slot], str):
                    doing[a] = answer
                    continue
                del agent_in[slot]
                if answer is None:  # a cluster lost the worker, and its training with it
                    waiting.append(a)
                else:
                    found[a] = answer
        return [found[a] for a in range(len(agents))]

    def _each(self, method: str, jobs: Sequence[tuple[Any, ...]], text: str) -> list[Any]:
        answers: list[Any] = []
        while len(answers) < len(jobs):
            self.monitor.say(text, len(answers) / len(jobs))
            answers += self.parallel.call(method, jobs[len(answers) :][: self.parallel.size])
        return answers
