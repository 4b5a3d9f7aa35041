"""What a policy costs, where a plain simulation will not do: on a small tree, or for ever."""

from dataclasses import replace

import numpy as np

from hydroapp.solver.sddp.pass_messages import PassOrders, SamplingRule, Start
from hydroapp.solver.sddp.passes import PassSolver
from hydroapp.solver.sddp.stopping_rules import Estimate

_BATCHES = 10
_MOST_CYCLES = 300
_NEGLIGIBLE = 1e-8


def evaluate(worker: PassSolver, mend: PassOrders | None) -> tuple[float, float]:
    """Follow the cuts through the whole tree: the mean cost, and the risk-adjusted one.

    With `mend`, a cut is then made wherever the cost to come was underestimated. Among
    equally good decisions, a policy may well take one that no forward pass has tried.
    """
    level, levels = [(worker.problem.initial_state, 0, np.inf)], []
    for t, futures in enumerate(worker.futures):
        branches, reached = [], []
        for state, k, expected in level:
            solved = worker.decide_all(t, futures[k], state, final=True)
            costs = np.array([worker.stages[t][node].cost(s) for node, s in solved])
            branches.append((state, expected, futures[k].probability, costs))
            nodes = worker.problem.nodes[t]
            reached += [(s.state, nodes[n].markov_state, s.to_come) for n, s in solved]
        level = reached
        levels.append(branches)
    later = np.zeros((2, len(level)))
    for t in reversed(range(len(levels))):
        first, values = 0, []
        for state, expected, probability, costs in levels[t]:
            mean, risky = costs + worker.problem.discounts[t] * later[:, first : first + len(costs)]
            risk = worker.problem.risk.weights(risky, probability) @ risky
            values.append((probability @ mean, risk))
            first += len(costs)
            if mend and risk > expected + 1e-8 * abs(risk):
                worker.explore(t, state, mend, {})
                worker.cut(t, state)
        later = np.array(values).T
    return float(later[0, 0]), float(later[1, 0])


def beyond_the_cuts(
    worker: PassSolver, cycles: int, seed: list[int], rule: SamplingRule
) -> Estimate:
    """What a cyclic policy costs after its first horizon, over what its cuts say.

    That is the discounted sum of each later cycle's residual. A walk that starts again as often as
    money is discounted visits the states with just those weights.
    """
    problem, random = worker.problem, np.random.default_rng(seed)
    discount, weight = problem.cycle_discount, float(problem.discounts.prod())

    def follow(start: Start | None) -> tuple[float, Start]:
        final = problem.has_one_path and not start
        done = worker.follow(random.random(len(problem)), replace(rule, final=final), start=start)
        return worker.residual(done) if start else 0.0, done.end

    start, residuals = follow(None)[1], []
    if problem.has_one_path:
        for count in range(1, _MOST_CYCLES + 1):
            residual, end = follow(start)
            residuals.append(residual)
            is_steady = np.allclose(end.state, start.state, rtol=_NEGLIGIBLE, atol=_NEGLIGIBLE)
            if is_steady or discount**count < _NEGLIGIBLE:
                break
            start = end
        later = residuals[-1] if is_steady else float(np.mean(residuals[count // 2 :]))
        followed = float(discount ** np.arange(count) @ residuals)
        return Estimate(weight * (followed + discount**count * later / (1 - discount)))
    for _ in range(_BATCHES * max(cycles // _BATCHES, 2)):
        residual, end = follow(start)
        residuals.append(residual)
        start = end if random.random() < discount else follow(None)[1]
    means = np.reshape(residuals, (_BATCHES, -1)).mean(axis=1)
    return Estimate.of(means * weight / (1 - discount))
