"""What the engine is given. It always minimises, in hm3 and money."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.discounting import present_values
from hydroapp.solver.program import Program
from hydroapp.uncertainty.process import Openings, Past

SMALL_TREE = 10_000
"""A tree with no more decisions than this is evaluated exactly, and not by sampling."""

FEW_RESERVOIRS, _FEW_PAST_INFLOWS = 10, 32


@dataclass(frozen=True)
class Risk:
    """``(1 - weight) × mean + weight × mean of the worst tail``, applied stage by stage."""

    weight: float = 0.0
    tail: float = 1.0

    @property
    def is_neutral(self) -> bool:
        return self.weight == 0 or self.tail == 1

    def weights(self, costs: Floats, probability: Floats) -> Floats:
        """The probabilities under which the plain mean of `costs` is their risk."""
        if self.is_neutral:
            return probability
        worst_first = np.argsort(-costs)
        chance = probability[worst_first]
        in_tail = np.empty_like(chance)
        in_tail[worst_first] = np.clip(self.tail - (np.cumsum(chance) - chance), 0, chance)
        return (1 - self.weight) * probability + self.weight / self.tail * in_tail


@dataclass(frozen=True, eq=False)
class Node:
    """One version of a stage. Its openings differ in nothing but the water they bring."""

    program: Program
    """Has the river's `water` and `storage`."""
    openings: Openings
    choices: tuple[Ints, ...] = ()
    """Groups of ordered columns; a real decision sets one of each to 1 and the rest to 0."""
    markov_state: int = 0
    """Nodes in one state look forward to the same future, and so share their cuts."""


@dataclass(frozen=True, eq=False)
class Cycle:
    """What follows the last stage, for ever: the stages from this one on, again."""

    stage: int
    transition: Floats
    """[Markov state of the last stage, node of that stage]."""


@dataclass(frozen=True, eq=False)
class StagedProblem:
    """A state is ``[1, storage..., past inflows...]``; the 1 multiplies a plane's intercept."""

    nodes: list[list[Node]]
    """[stage][node]."""
    discounts: Floats
    """The factor by which each stage discounts the next."""
    reservoirs: Ints
    initial_storage: Floats
    past: Past = field(default_factory=Past)
    transitions: list[Floats] | None = None
    """For each stage, [Markov state before, node]; the first has one row. None: one node each."""
    risk: Risk = field(default_factory=Risk)
    reported: tuple[str, ...] = ()
    """The variables, and the constraints' duals, that a simulation keeps."""
    tracked: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    """The reservoirs whose opening storage a stage needs alone too, at the end of its `water`."""
    cycle: Cycle | None = None
    energy: Floats | None = None
    """By reservoir: the MWh that an hm3 yields. None: the same in all."""

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def steps(self) -> range:
        """A step leads into each stage, and in a cycle one more leads out of the last."""
        return range(len(self) + (self.cycle is not None))

    def stage_at(self, step: int) -> int:
        return self.cycle.stage if self.cycle and step == len(self) else step

    def steps_into(self, step: int) -> list[int]:
        """Those that lead from a stage to the same stage as this one."""
        is_again = self.cycle is not None and step == self.cycle.stage
        return [step] * (step > 0) + [len(self)] * is_again

    def route(self, step: int) -> list[int]:
        """The steps from this one to the last stage."""
        return [step, *range(self.stage_at(step) + 1, len(self))]

    def transition(self, step: int) -> Floats:
        if self.cycle and step == len(self):
            return self.cycle.transition
        return np.ones((1, 1)) if self.transitions is None else self.transitions[step]

    def only_node(self, step: int) -> Node:
        """The one that a step leads to, where it has no choice."""
        return self.nodes[self.stage_at(step)][int(self.transition(step)[0].argmax())]

    @property
    def cycle_discount(self) -> float:
        """The factor by which one time round discounts the next; 0 if there is no next."""
        return float(self.discounts[self.cycle.stage :].prod()) if self.cycle else 0.0

    @cached_property
    def carried(self) -> tuple[Ints, Ints]:
        """Where in a stage's `water` an opening storage goes, and which storage that is."""
        nodes = self.nodes[0][0].openings.base.shape[1]
        alone = np.searchsorted(self.reservoirs, self.tracked)
        inputs = np.r_[self.reservoirs, nodes + np.arange(len(alone))]
        return inputs, np.r_[np.arange(len(self.reservoirs)), alone]

    def water(self, storage: Floats, inflow: Floats) -> Floats:
        """A stage's inputs, from the reservoirs' opening storages and every node's inflow."""
        water, (inputs, storages) = np.r_[inflow, np.zeros(len(self.tracked))], self.carried
        water[inputs] += storage[storages]
        return water

    @cached_property
    def initial_state(self) -> Floats:
        return np.r_[1.0, self.initial_storage, self.past.initial]

    @cached_property
    def present_values(self) -> Floats:
        """What a unit of money in each stage is worth at the start."""
        return present_values(self.discounts)

    @cached_property
    def tree_size(self) -> float:
        """The number of decisions in the whole scenario tree."""
        if self.cycle:
            return np.inf
        paths, size = np.ones(1), 0.0
        for stage, nodes in enumerate(self.nodes):
            paths = paths @ (self.transition(stage) > 0) * [len(n.openings) for n in nodes]
            paths = np.bincount([node.markov_state for node in nodes], paths).astype(float)
            size += paths.sum()
            if size > 1e15:
                return np.inf
        return size

    @property
    def is_deterministic(self) -> bool:
        return self.tree_size == len(self)

    @cached_property
    def has_one_path(self) -> bool:
        """As a deterministic problem has, but perhaps for ever."""
        outcomes = (
            (self.transition(step) > 0) @ [len(n.openings) for n in self.nodes[self.stage_at(step)]]
            for step in self.steps
        )
        return all((count <= 1).all() for count in outcomes)

    @property
    def is_enumerable(self) -> bool:
        return self.tree_size <= SMALL_TREE

    @property
    def is_sampled(self) -> bool:
        """Whether a policy's cost can only be estimated."""
        return not self.is_enumerable and not self.has_one_path

    @cached_property
    def has_wide_state(self) -> bool:
        """So many reservoirs or past inflows, and so many futures, that cuts cannot cover them."""
        reservoirs = len(self.reservoirs)
        remembers_much = reservoirs > 1 and len(self.past) > _FEW_PAST_INFLOWS
        return self.is_sampled and (reservoirs > FEW_RESERVOIRS or remembers_much)

    @cached_property
    def has_choices(self) -> bool:
        return any(node.choices for nodes in self.nodes for node in nodes)

    def floors(self) -> Floats:
        """For each stage, a cost that it and all later ones together cannot be below."""
        floors = np.zeros(len(self) + 1)
        least = np.array([min(node.program.least_cost() for node in nodes) for nodes in self.nodes])
        if self.cycle:
            once = present_values(self.discounts[self.cycle.stage :]) @ least[self.cycle.stage :]
            floors[-1] = once / (1 - self.cycle_discount)
        for stage in reversed(range(len(self))):
            floors[stage] = least[stage] + self.discounts[stage] * floors[stage + 1]
        return floors

    def mean_pasts(self) -> Floats:
        """[stage, past inflow]: the expected past at each stage's end."""
        pasts = [self.past.initial]
        for nodes in self.nodes:
            openings = nodes[0].openings
            mean = openings.probability @ openings.inflows(pasts[-1])
            pasts.append(self.past.after(pasts[-1], mean))
        return np.array(pasts[1:])
