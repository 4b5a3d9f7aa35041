"""A unit as a state machine: what it can sell in each state, at what cost, and where that leads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hydroapp.base.arrays import Flags, Floats, Ints
from hydroapp.base.problems import InputError, Problem
from hydroapp.timeseries.horizon import Horizon

SLACK = 1e-7
"""MW, prices and counts of lots that are this close are equal."""
USUAL_STEPS = 20
MOST_STEPS = 1_000
MOST_MOVES = 2_000_000
"""States times volumes, in one stage."""
_MOST_PARTS = 10


@dataclass(frozen=True, eq=False)
class Transitions:
    """Arrays are [volume, state]."""

    allowed: Flags
    next_state: Ints
    """A valid state even after a move that is not allowed, as an observed unit may make."""
    cost: Floats


class StateMachine(Protocol):
    """A stage's states are those that the unit may enter it in."""

    name: str
    owner: str
    step: float
    volumes: Floats
    """MW, rising. The first two are 0 for a unit that can be off, or on with no output."""
    running: Flags
    """For each volume, whether the unit is on."""
    initial: int
    sizes: Ints
    """The number of states in each stage, and after the last."""
    end_value: Floats
    modes: list[str]
    """The few groups of states that are drawn."""
    notes: list[str]

    def moves(self, stage: int) -> Transitions: ...

    def spare(self, stage: int) -> Floats:
        """[volume, state]: the MW that are left for reserves."""

    def mode_of(self, stage: int) -> Ints: ...

    def state_name(self, stage: int, state: int) -> str: ...


def reachable(machine: StateMachine, horizon: Horizon) -> Iterator[tuple[Transitions, Flags]]:
    """Each stage's moves, and which of them the unit can get to make. Raises if there is none."""
    states = np.arange(machine.sizes[0]) == machine.initial
    for stage in range(len(horizon)):
        moves = machine.moves(stage)
        if not (possible := moves.allowed & states).any():
            message = (
                f"'{machine.name}' has no way to run in {horizon.label(stage)}; its forced states, "
                "minimum times, ramps and capacity or water conflict"
            )
            raise InputError(Problem(message, field="unit"))
        yield moves, possible
        states = np.bincount(moves.next_state[possible], minlength=machine.sizes[stage + 1]) > 0


def volume_grid(least: float, most: float, step: float) -> Floats:
    """The two ends, and the multiples of the step between them."""
    if most / step > MOST_STEPS:
        message = f"makes {most / step:,.0f} steps of output; the limit is {MOST_STEPS:,}"
        raise InputError(Problem(message, field="output_step"))
    multiples = step * np.arange(np.ceil(least / step), most / step)
    return np.unique(np.r_[least, multiples, most].round(9))


def parts_for(lots: Floats) -> int:
    """Into how many parts to cut a lot so that these counts are whole, or else nearly so."""
    whole = (n for n in range(1, _MOST_PARTS) if is_whole(lots * n))
    return next(whole, _MOST_PARTS)


def is_whole(counts: Floats) -> bool:
    return bool((np.abs(counts - counts.round()) < SLACK).all())


def check_size(name: str, states: float, volumes: int) -> None:
    if states * volumes > MOST_MOVES:
        message = (
            f"'{name}' would have {states:,.0f} states with {volumes} outputs each, which is too "
            "many; take a larger output step, or fewer or longer stages"
        )
        raise InputError(Problem(message, field="output_step"))


def plain(number: float) -> str:
    """For the name of a state."""
    return f"{round(number, 3) + 0.0:,.12g}"
