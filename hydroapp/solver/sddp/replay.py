"""One known path, run three ways: by a policy, with perfect foresight, and by a fixed release."""

from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.solver.program import Program, load, solve
from hydroapp.solver.sddp.end_planes import ending_on, range_of
from hydroapp.solver.sddp.pass_messages import SamplingRule
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.policy import Cuts, Paths, decision_of
from hydroapp.solver.sddp.problem import Node, Risk, StagedProblem
from hydroapp.solver.sddp.regularisation import Regularisation
from hydroapp.solver.sddp.whole_horizon import WholeHorizon
from hydroapp.uncertainty.process import Openings, Past


@dataclass(frozen=True, eq=False)
class ReleaseRule:
    """Each row is a reservoir that lets so much pass, whatever the price."""

    catchments: Floats
    """[row, node]: 1 for itself and the nodes above it."""
    volumes: Floats
    """[stage, row]."""
    penalties: Floats
    """By row: what it would pay for each hm3 not to depart from that. It is no cost."""


class Replay:
    """All three end on the same value of the water left; in a cycle, on its gain by the cuts."""

    def __init__(
        self,
        trained: StagedProblem,
        cuts: Cuts,
        programs: list[Program],
        inflows: Floats,
        markov_states: Ints,
    ) -> None:
        """The path has a program, [stage, node] inflows, and the policy's nearest Markov states."""
        stored, past, planes = 1 + len(trained.reservoirs), trained.past.initial, []
        for stage, inflow in enumerate(inflows):
            past, own = trained.past.after(past, inflow), cuts.after(stage, markov_states[stage])
            planes.append(np.column_stack([own[:, 0] + own[:, stored:] @ past, own[:, 1:stored]]))
        if len(end := planes.pop()):
            end[:, 0] -= (end @ trained.initial_state[:stored]).max()
            programs = [*programs[:-1], ending_on(programs[-1], trained.discounts[-1] * end)]
        nodes = [
            [Node(program, Openings.independent(inflow[None]))]
            for program, inflow in zip(programs, inflows, strict=True)
        ]
        self._problem = replace(
            trained, nodes=nodes, past=Past(), transitions=None, risk=Risk(), cycle=None
        )
        stages = np.arange(len(planes)).repeat([len(each) for each in planes])
        self._cuts = Cuts(0 * stages, stages, 0 * stages, np.vstack([end[:0], *planes]))

    def by_policy(self, regularisation: Regularisation | None) -> Paths:
        # Only the slopes decide. The cuts are lifted clear of this path's own floors.
        planes = self._cuts.planes.copy()
        floors, lowest = (
            self._problem.floors(),
            range_of(self._problem.nodes[0][0].program, planes)[0],
        )
        for stage in np.unique(self._cuts.stage):
            own = self._cuts.stage == stage
            planes[own, 0] += floors[stage + 1] - lowest[own].max()
        worker = PassSolver(self._problem, replace(self._cuts, planes=planes), [0])
        return worker.simulate(
            [[0]], None, SamplingRule(final=True, regularisation=regularisation), keep=True
        )

    def with_foresight(self) -> Paths:
        whole = WholeHorizon(self._problem)
        return whole.paths(whole.relax())

    def by_rule(self, rule: ReleaseRule) -> Paths:
        problem, decisions, costs = self._problem, [], []
        storage, in_store = problem.initial_storage, rule.catchments[:, problem.reservoirs]
        for (node,), volumes in zip(problem.nodes, rule.volumes, strict=True):
            program, inflow = node.program, node.openings.base[0]
            kept = in_store @ storage + rule.catchments @ inflow - volumes
            columns = _aiming_at(
                program, problem.water(storage, inflow), in_store, kept, rule.penalties
            )
            decisions.append(
                decision_of(program, columns, np.zeros(len(program.row_lower)), problem.reported)
            )
            costs.append((program.cost @ columns + program.offset) * program.money)
            least = program.lower[program.columns["storage"]] * program.water
            storage = np.maximum(decisions[-1]["storage"], least)
        return Paths.one(float(problem.present_values @ costs), decisions)


def _aiming_at(
    program: Program, water: Floats, weights: Floats, targets: Floats, penalties: Floats
) -> Floats:
    """The columns of the best decision that leaves these weighted sums of storage, or nearly."""
    highs, width = load(program), len(program.cost)
    inputs = program.columns["water"].astype(np.int32)
    highs.changeColsBounds(len(inputs), inputs, water / program.water, water / program.water)
    for row, (target, penalty) in enumerate(zip(targets / program.water, penalties, strict=True)):
        for _ in ("over", "under"):
            highs.addCol(penalty * program.water / program.money, 0.0, np.inf, 0, [], [])
        columns = np.r_[program.columns["storage"], width + 2 * row + np.arange(2)]
        highs.addRow(
            target, target, len(columns), columns.astype(np.int32), np.r_[weights[row], -1, 1]
        )
    solve(highs, program.name)
    return np.array(highs.getSolution().col_value[:width])
