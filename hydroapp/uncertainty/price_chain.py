"""Prices as a Markov chain: clustered from scenarios (Garcia, section 3c), or given."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.tables.project import Project, get_table, values_of
from hydroapp.uncertainty.clustering import cluster


@dataclass(frozen=True, eq=False)
class PriceChain:
    """Lists run over stages, whose numbers of states may differ."""

    names: list[list[str]]
    prices: list[Floats]
    """[state, block, area]."""
    transitions: list[Floats]
    """[state before, state]; the first has one row."""
    loop: Floats | None = None
    """[last stage's state, state of the stage that a cycle leads back to]."""

    @classmethod
    def counted(cls, prices: Floats, states: Ints, weights: Floats) -> "PriceChain":
        """From scenarios' [scenario, stage, block, area] prices and [scenario, stage] states."""
        transitions, shares = count_transitions(states, weights)
        means = [np.einsum("sk,sba->kba", own, prices[:, t]) for t, own in enumerate(shares)]
        return cls([[str(k + 1) for k in range(len(m))] for m in means], means, transitions)

    @classmethod
    def given(
        cls,
        project: Project,
        stages: int,
        blocks: list[str],
        areas: list[str],
        repeats_from: int | None = None,
    ) -> "PriceChain":
        """From the two chain tables, without the states that cannot be reached."""
        states, moves = (
            get_table(project, table).frame.assign(**{column: values_of(project, table, column)})
            for table, column in (("chain_prices", "price"), ("chain_transitions", "probability"))
        )

        def follow(entered: set[str]) -> "PriceChain":
            chain, before = cls([], [], []), [""]
            for stage in range(1, stages + 1):
                rows = _of_stage(states, stage)
                if not (names := rows["state"].unique().tolist()):
                    raise InputError(Problem(f"stage {stage} has no price state", "chain_prices"))
                chances = np.array([_chances(moves, stage, source, names) for source in before])
                is_entered = np.isin(names, [*entered]) & (stage - 1 == repeats_from)
                reached = np.flatnonzero(chances.sum(axis=0) + is_entered)
                before = [names[state] for state in reached]
                chain.names.append(before)
                chain.transitions.append(chances[:, reached])
                prices = [_prices(rows, stage, name, blocks, areas) for name in before]
                chain.prices.append(np.array(prices))
            return chain

        chain = follow(set())
        while repeats_from is not None:
            stage, last = repeats_from + 1, chain.names[-1]
            if any(_of_stage(moves[moves["from"] == source], stage).empty for source in last):
                break
            names = _of_stage(states, stage)["state"].unique().tolist()
            loop = np.array([_chances(moves, stage, source, names) for source in last])
            known = chain.names[repeats_from]
            if not (new := {names[k] for k in np.flatnonzero(loop.sum(axis=0))} - {*known}):
                return replace(chain, loop=loop[:, [names.index(name) for name in known]])
            chain = follow(new | {*known})
        return chain

    def starting_afresh(self, stage: int) -> "PriceChain":
        """With a loop back to this stage, whose state does not depend on the last."""
        return replace(self, loop=np.tile(self.probabilities()[stage], (len(self.names[-1]), 1)))

    @property
    def is_certain(self) -> bool:
        return all(len(names) == 1 for names in self.names)

    def probabilities(self) -> list[Floats]:
        """Of being in each state."""
        chances: list[Floats] = [np.ones(1)]
        for transition in self.transitions:
            chances.append(chances[-1] @ transition)
        return chances[1:]


def price_states(prices: Floats, count: int, weights: Floats) -> Ints:
    """[scenario, stage]: each stage's scenarios in at most `count` clusters, cheapest first."""
    stages = prices.swapaxes(0, 1).round(6)
    return np.column_stack([cluster(stage, count, weights) for stage in stages])


def _of_stage(rows: pd.DataFrame, stage: int) -> pd.DataFrame:
    own = rows[rows["stage"] == stage]
    return own if len(own) else rows[rows["stage"].isna()]


def _chances(moves: pd.DataFrame, stage: int, source: str, names: list[str]) -> Floats:
    rows = _of_stage(moves[moves["from"] == source], stage)
    if rows.empty and len(names) == 1:
        return np.ones(1)
    chances = np.zeros(len(names))
    for row, target, chance in rows[["to", "probability"]].itertuples():
        if target in names:
            chances[names.index(target)] += chance
        elif chance:
            message = f"stage {stage} has no state '{target}'{suggest(target, names)}"
            raise InputError(Problem(message, "chain_transitions", row + 1, "to"))
    if abs(chances.sum() - 1) > 0.005:
        which = f"from '{source}' into stage {stage}" if source else "of starting (a blank 'from')"
        message = f"the probabilities {which} add up to {chances.sum() * 100:g} %, not 100 %"
        last = int(rows.index[-1]) + 1 if len(rows) else None
        raise InputError(Problem(message, "chain_transitions", last, "probability"))
    return chances / chances.sum()


def _prices(
    rows: pd.DataFrame, stage: int, state: str, blocks: list[str], areas: list[str]
) -> Floats:
    """[block, area]. A row that names a block or an area goes before one that does not."""
    given: dict[tuple[str, str], float] = {}
    for row, block, area, price in rows.loc[
        rows["state"] == state, ["block", "area", "price"]
    ].itertuples():
        if (block, area) in given:
            message = f"an earlier row has a price for state '{state}' in stage {stage}"
            raise InputError(Problem(message, "chain_prices", row + 1, "state"))
        given[block, area] = price
    prices = np.empty((len(blocks), len(areas)))
    for b, a in np.ndindex(prices.shape):
        keys = ((blocks[b], areas[a]), (blocks[b], ""), ("", areas[a]), ("", ""))
        if (key := next((key for key in keys if key in given), None)) is None:
            message = f"state '{state}' has no price in stage {stage} for {blocks[b]}, {areas[a]}"
            raise InputError(Problem(message, "chain_prices"))
        prices[b, a] = given[key]
    return prices


def count_transitions(states: Ints, weights: Floats) -> tuple[list[Floats], list[Floats]]:
    """From weighted scenarios' [scenario, stage] states, two matrices a stage: the chances from
    [state before, state], and each [scenario, state]'s share of its state.
    """
    transitions, shares, before = [], [], np.ones((len(states), 1))
    for labels in states.T:
        member = np.eye(labels.max() + 1)[labels]
        weighted = member * weights[:, None]
        moves = before.T @ weighted
        transitions.append(moves / moves.sum(axis=1, keepdims=True))
        shares.append(weighted / weighted.sum(axis=0))
        before = member
    return transitions, shares
