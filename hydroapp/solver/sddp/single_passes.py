"""Training with few reservoirs: each worker makes a forward and a backward pass of its own."""

import numpy as np

from hydroapp.solver.parallel.scheme import ParallelScheme
from hydroapp.solver.sddp.balance import Balance
from hydroapp.solver.sddp.batches import Tick
from hydroapp.solver.sddp.pass_messages import PassOrders, PassReport
from hydroapp.solver.sddp.problem import StagedProblem


class SinglePasses:
    def __init__(self, problem: StagedProblem, workers: ParallelScheme) -> None:
        self._workers, self._last = workers, list[PassReport]()
        self.balance = Balance.of(problem)
        self._most_openings = max(len(node.openings) for nodes in problem.nodes for node in nodes)
        self.openings = int(np.ceil(np.sqrt(self._most_openings)))

    def widen(self) -> bool:
        """When the bound stalls: solve three times as many openings. False if all were solved."""
        was_narrow = self.openings < self._most_openings
        self.openings *= 3 if was_narrow else 1
        return was_narrow

    def size(self, iterations_left: float, seconds_left: float) -> int:
        return int(min(self._workers.size, iterations_left))

    def is_out_of_time(self, seconds_left: float) -> bool:
        return seconds_left <= 0

    def round(self, orders: list[PassOrders], deadline: float, tick: Tick) -> list[PassReport]:
        """An iteration on each worker, which first learns the others' last planes."""
        news = [
            [report.planes for other, report in enumerate(self._last) if other != slot]
            for slot in range(len(orders))
        ]
        self._last = self._workers.call("iterate", list(zip(orders, news, strict=True)))
        states = np.array([report.states for report in self._last])
        self.balance = self.balance.after(states[..., 1 : 1 + len(self.balance.energy)])
        return self._last
