"""What a worker is told to do, and what it reports."""

from dataclasses import dataclass
from typing import NamedTuple

from hydroapp.base.arrays import Floats
from hydroapp.solver.sddp.policy import Cuts, Paths
from hydroapp.solver.sddp.regularisation import Regularisation
from hydroapp.solver.sddp.stage import Solution, Stage

Found = dict[tuple[int, int], Floats]
"""New planes, by stage and node."""


@dataclass(frozen=True)
class SamplingRule:
    """How a forward pass draws and decides."""

    real: bool = True
    """Whether it makes real decisions, or follows the relaxation."""
    tolerance: float | None = None
    """With one, the cuts improve along the way."""
    final: bool = False
    """Whether it also breaks ties."""
    regularisation: Regularisation | None = None
    weighs_risk: bool = False
    """Whether costly outcomes are drawn as often as the risk measure weighs them."""

    def solve(self, stage: Stage, inputs: Floats) -> Solution:
        if self.tolerance is not None:
            return stage.probe(inputs, self.tolerance)
        if self.final:
            return stage.operate(inputs)
        return stage.decide(inputs) if self.real else stage.relax(inputs)


@dataclass(frozen=True)
class PassOrders:
    """How to make one iteration."""

    iteration: int
    openings: int
    """How many of each node's openings to solve; the pool answers for the rest."""
    tolerance: float | None
    """A cut that would raise the cost to come by a smaller share is not worth a re-solve.

    None: make no new cuts along the way, and solve under all the old ones.
    """
    real: bool
    """Whether the forward pass makes real decisions, or follows the relaxation."""
    weighs_risk: bool = False


@dataclass(frozen=True, eq=False)
class PassReport:
    orders: PassOrders
    bound: float
    path: Paths
    states: Floats
    """[stage, state]: where the forward pass left each stage."""
    cuts: Cuts
    planes: Found
    solves: int


class Start(NamedTuple):
    """Where a pass begins."""

    step: int
    markov_state: int
    state: Floats


class Pass(NamedTuple):
    start: Start
    path: Paths
    """Its cost includes what the cuts say of all that follows a cycle's last stage."""
    states: list[Floats]
    """Before each step, and after the last."""
    end: Start
    unregularised: list[Floats]
    """After each step: the state that the cuts alone would have chosen."""
