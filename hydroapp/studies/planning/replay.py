"""What a policy is worth: replayed on past years, between perfect foresight and a simple rule."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.units import MONEY
from hydroapp.network.simplify import without_pumps
from hydroapp.network.soft_limits import penalised_energy
from hydroapp.solver.program import Program
from hydroapp.solver.river.flows import Flows
from hydroapp.solver.sddp.policy import Paths
from hydroapp.solver.sddp.problem import StagedProblem
from hydroapp.solver.sddp.replay import ReleaseRule, Replay
from hydroapp.solver.sddp.stopping_rules import Estimate
from hydroapp.studies.findings import Chart, Figure, Findings, Sheet, format_quantity, tidy
from hydroapp.studies.planning.solving import TrainingOutcome
from hydroapp.studies.planning.staging import Staging
from hydroapp.studies.planning.training_log import TrainingLog
from hydroapp.uncertainty.history import InflowHistory

_WAYS = {"policy": "Policy", "foresight": "Perfect foresight", "rule": "Constant release"}
Stages = Callable[[str], tuple[list[Program], Ints]]
"""For a year: each stage's program at its prices, and the policy's nearest Markov state."""


@dataclass(frozen=True, eq=False)
class PolicyReplay:
    staging: Staging
    log: TrainingLog
    years: InflowHistory

    def add_to(
        self,
        found: Findings,
        problem: StagedProblem,
        outcome: TrainingOutcome,
        stages: Stages | None = None,
    ) -> Findings:
        """Without `stages`, they are the problem's own."""
        assert outcome.cuts is not None
        own = [nodes[0].program for nodes in problem.nodes], np.zeros(len(problem), dtype=int)
        replays = []
        for name, inflows in zip(self.years.names, self.years.inflows, strict=True):
            programs, states = stages(name) if stages else own
            replays.append(Replay(problem, outcome.cuts, programs, inflows, states))
        policy = self._each(replays, lambda replay: replay.by_policy(outcome.regularisation), 0)
        foresight = policy and self._each(replays, Replay.with_foresight, 1)
        if not policy or not foresight:
            found.notes.append("The run was stopped before its policy was replayed.")
            return found
        rule = self._rule(policy)
        by_rule = Paths.join([replay.by_rule(rule) for replay in replays])
        return self._report(found, dict(zip(_WAYS, (policy, foresight, by_rule), strict=True)))

    def _each(
        self, replays: list[Replay], way: Callable[[Replay], Paths], turn: int
    ) -> Paths | None:
        done, monitor = [], self.log.monitor
        for index, (name, replay) in enumerate(zip(self.years.names, replays, strict=True)):
            monitor.say(f"Replaying: {name}", (turn + index / len(replays)) / 2)
            if monitor.should_stop():
                return None
            done.append(way(replay))
        return Paths.join(done)

    def _rule(self, policy: Paths) -> ReleaseRule:
        """Each lake lets out, evenly over the hours, what the policy put to use on average."""
        data, flows = self.staging.data, Flows.of(self.staging.river, policy.stages)
        river, hours = data.river, data.horizon.hours
        lakes, downhill = (
            river.reservoirs[~river.is_battery[river.reservoirs]],
            without_pumps(river),
        )
        catchments = np.zeros((len(lakes), len(river)))
        for row, p in enumerate(lakes.tolist()):
            catchments[row, sorted(downhill.above([p]))] = 1.0
        drawn = (river.initial_storage - flows.storage[:, -1]) * river.stores
        passed = (flows.inflow.sum(axis=1) + drawn) @ catchments.T
        wasted = flows.spilled.sum(axis=1)[:, lakes] * (river.productivity[lakes] > 0)
        released = (self.years.probability @ (passed - wasted)).clip(0)
        penalties = min(data.grid.unserved_cost, data.penalty) * penalised_energy(river)
        penalties = (penalties + river.highest_end_value)[lakes]
        return ReleaseRule(catchments, np.outer(hours / hours.sum(), released), penalties)

    def _report(self, found: Findings, paths: dict[str, Paths]) -> Findings:
        data, sign, chances = self.staging.data, self.log.sign, self.years.probability
        river, names, noun = data.river, self.years.names, "profit" if sign < 0 else "cost"
        means = {way: float(chances @ each.costs) for way, each in paths.items()}
        for way, title in _WAYS.items():
            label = f"Replayed {noun}, {title.lower()}"
            found.figures[f"replay_{way}"] = Figure(label, sign * means[way], MONEY)
        totals = {
            title.lower().replace(" ", "_"): (sign * paths[way].costs, MONEY)
            for way, title in _WAYS.items()
        }
        found.sheets["replay"] = Sheet(f"Replayed {noun}", tidy({"year": names}, **totals))
        energy = (river.energy_to_sea * ~river.is_battery)[river.reservoirs]
        stored = (
            np.stack(
                [each["storage"] - river.min_storage[river.reservoirs] for each in paths.values()],
                1,
            )
            @ energy
        )
        axes = {"year": names, "way": list(_WAYS.values()), "stage": data.horizon}
        found.sheets["replay_storage"] = Sheet(
            "Replayed storage", tidy(axes, stored_mwh=(stored, "MWh"))
        )
        start = float((river.initial_storage - river.min_storage)[river.reservoirs] @ energy)
        opening = dict.fromkeys(_WAYS.values(), start)
        found.charts[4:4] = [
            Chart(f"Replayed {noun}", "replay", list(totals), "bar", x="year"),
            Chart(
                "Replayed storage",
                "replay_storage",
                ["stored_mwh"],
                by="way",
                pick="year",
                opening=opening,
            ),
        ]
        found.notes.extend([*self.years.notes, self._note()])
        gains = paths["rule"].costs - paths["policy"].costs
        return replace(found, summary=f"{found.summary} {self._sentence(means, gains)}")

    def _sentence(self, means: dict[str, float], gains: Floats) -> str:
        def money(value: float) -> str:
            return format_quantity(abs(value), MONEY, self.staging.data.currency)

        gain, count = means["rule"] - means["policy"], len(gains)
        margin = f" (± {money(Estimate.of(gains).margin)})" if count > 1 else ""
        return (
            f"Replayed on {count} year{'s' * (count > 1)}, the policy does {money(gain)}{margin} "
            f"{'better' if gain >= 0 else 'worse'} than a constant release, and "
            f"{money(means['policy'] - means['foresight'])} worse than perfect foresight."
        )

    def _note(self) -> str:
        end = "the same end values"
        if self.staging.data.repeats_from is not None:
            end = "the change in stored water, valued by the policy's last cuts"
        return (
            f"The replay counts one horizon, discounted, and {end}. The policy sees each stage's "
            "inflows and prices as it begins. The constant release is the policy's own mean. Years "
            "that the policy was trained on overstate its worth."
        )
