"""The commitment game on seeded random games, against brute force that shares none of its code."""

from dataclasses import dataclass
from itertools import groupby, product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import hydroapp
from hydroapp.base.problems import InputError
from hydroapp.grid.thermal_units import ThermalUnit
from hydroapp.studies.commitment_game.regrets import RegretTable
from hydroapp.studies.commitment_game.schedules import generate, keeps_minimum_times
from hydroapp.studies.commitment_game.search import ScheduleSearch, StrategySpace
from hydroapp.tables.project import Project


@dataclass
class RandomGame:
    """Firms A and B have thermal plants, and B a reservoir too. Stages last an hour."""

    seed: int
    stages: int
    owners: str

    def __post_init__(self):
        random, count = np.random.default_rng(self.seed), len(self.owners)
        self.intercept, self.slope = (
            random.uniform(50, 130, self.stages),
            random.uniform(0.4, 1, self.stages),
        )
        self.least, self.most = random.uniform(5, 30, count), random.uniform(35, 80, count)
        self.linear, self.quadratic = random.uniform(5, 30, count), random.uniform(0, 0.2, count)
        self.fixed, self.start = random.uniform(100, 900, count), random.uniform(0, 300, count)
        self.inflow, self.room, self.turbine = random.uniform(0, 25, self.stages), 10, 18

    def project(self):
        times = {"time": pd.date_range("2030-01-01", periods=self.stages, freq="h")}
        names = [f"Plant {n}" for n in range(len(self.owners))]
        tables = {
            "demand_intercept": times | {"Market [USD/MWh]": self.intercept},
            "demand_slope": times | {"Market [USD/MWh/MW]": self.slope},
            "thermal": {"name": names, "owner": [*self.owners], "capacity [MW]": self.most, "cost [USD/MWh]": self.linear},
            "thermal_operation": {"plant": names, "min_when_on [MW]": self.least, "fixed_cost [USD/h]": self.fixed, "quadratic_cost [USD/MW2/h]": self.quadratic, "start_cost [USD]": self.start},
            "hydro": {"name": ["Lake"], "owner": ["B"], "max_storage [hm3]": [self.room * 0.0036], "productivity [MW/(m3/s)]": [1], "max_turbine [m3/s]": [self.turbine]},
            "inflows": times | {"Lake [m3/s]": self.inflow},
        }  # fmt: skip
        project = Project().with_study("game", kind="commitment-game", start="2030-01-01", step="hour", stages=self.stages, owners=["A", "B"])  # fmt: skip
        for name, columns in tables.items():
            project = project.with_table(name, pd.DataFrame(columns))
        return project

    def best_response(self, firm, on, rivals):
        """The firm's sales and profit. Its variables: each plant's output, hydro output, spill."""
        own = np.array([owner == firm for owner in self.owners])
        on, wet = on[own], firm == "B"
        linear, quadratic = self.linear[own, None], self.quadratic[own, None]

        def loss(flat):
            x = flat.reshape(-1, self.stages)
            sales = x[:-1].sum(axis=0)
            price = self.intercept - self.slope * (sales + rivals)
            gradient = np.zeros_like(x)
            gradient[:-1] = self.slope * sales - price
            gradient[:-2] += linear + 2 * quadratic * x[:-2]
            return (
                linear * x[:-2] + quadratic * x[:-2] ** 2
            ).sum() - price @ sales, gradient.ravel()

        zeros = np.zeros(self.stages)
        lower = np.vstack([self.least[own, None] * on, zeros, zeros]).ravel()
        upper = np.vstack(
            [self.most[own, None] * on, zeros + self.turbine * wet, zeros + 99]
        ).ravel()
        released = np.hstack([np.zeros((self.stages, on.size)), *[np.tri(self.stages)] * 2])
        rows, sides = (
            np.vstack([-released, released]),
            np.r_[self.inflow.cumsum(), self.room - self.inflow.cumsum()],
        )
        storage = {"type": "ineq", "fun": lambda x: rows @ x + sides, "jac": lambda _: rows}
        best = minimize(
            loss,
            lower,
            jac=True,
            bounds=np.c_[lower, upper],
            constraints=storage,
            method="SLSQP",
            tol=1e-11,
        )
        starts = np.diff(on, prepend=0).clip(0).sum(axis=1)
        commitment = self.fixed[own] @ on.sum(axis=1) + self.start[own] @ starts
        return best.x.reshape(-1, self.stages)[:-1].sum(axis=0), -best.fun - commitment

    def profits(self, on):
        """Where best responses in quantities come to rest."""
        b = np.zeros(self.stages)
        for _ in range(60):
            a, profit_a = self.best_response("A", on, b)
            before, (b, profit_b) = b, self.best_response("B", on, a)
            if np.abs(b - before).max() < 1e-5:
                return profit_a, profit_b
        raise AssertionError("best responses did not settle")


def gains_by_hand(payoffs, units):
    """For each combination, the most that one player gains by changing its own units."""

    def reachable(first, second, own):
        return all(
            a == b for u, (a, b) in enumerate(zip(first, second, strict=True)) if u not in own
        )

    return {
        here: max(
            payoffs[there][player] - payoffs[here][player]
            for player, own in enumerate(units)
            for there in payoffs
            if reachable(here, there, own)
        )
        for here in payoffs
    }


def on_off(result, stages):
    """For each combination: each plant's stages, as ones and zeros."""
    spells = result.tables["schedules"].groupby(["plant", "schedule"])
    numbers = np.arange(1, stages + 1)[:, None]
    on = {
        key: tuple(
            ((numbers >= s["first_stage"].values) & (numbers <= s["last_stage"].values)).any(axis=1)
            * 1
        )
        for key, s in spells
    }
    names = result.tables["combinations"].filter(like="Schedule: ")
    return [
        tuple(on[c.removeprefix("Schedule: "), n] for c, n in row.items())
        for _, row in names.iterrows()
    ]


@pytest.mark.parametrize(
    "game",
    [RandomGame(seed, 1, "AABB") for seed in range(4)]
    + [RandomGame(seed, 2, "AB") for seed in range(6, 10)]
    + [RandomGame(12, 2, "AAB")],
    ids=repr,
)
def test_profits_gains_and_equilibria_agree_with_brute_force(game):
    schedules = list(product((0, 1), repeat=game.stages))
    payoffs = {on: game.profits(np.array(on)) for on in product(schedules, repeat=len(game.owners))}
    units = [[u for u, owner in enumerate(game.owners) if owner == firm] for firm in "AB"]
    gains = gains_by_hand(payoffs, units)

    result = hydroapp.run(game.project(), "game")
    table, keys = result.tables["combinations"], on_off(result, game.stages)
    assert sorted(keys) == sorted(payoffs)
    expected = np.array([(*payoffs[key], gains[key]) for key in keys])
    assert table[["Profit: A", "Profit: B", "largest_gain"]].to_numpy() == pytest.approx(
        expected, abs=0.02
    )
    listed = {keys[number - 1] for number in result.tables["equilibria"]["combination"]}
    assert listed == {key for key in keys if gains[key] < 0.02}
    assert (result.tables["equilibria"]["gain_from_output"] < 1e-3).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_search_claims_only_true_equilibria_and_gains(seed):
    random = np.random.default_rng(seed)
    sizes, units = [3, 2, 4, 3], [[0, 1], [2], [], [3]]
    payoffs = {key: random.integers(6, size=4) * 1.0 for key in product(*map(range, sizes))}
    gains, choices = gains_by_hand(payoffs, units), StrategySpace(sizes, units, 1e-6)
    game = SimpleNamespace(payoffs=payoffs.get, promising=lambda *_: 1)
    for limit in (5, 20, 71, 72):
        search = ScheduleSearch(choices, game, limit, lambda: None)
        status, regret_table = search.run(seed, 20), RegretTable.of(choices, search.solved)
        true = np.array([gains[regret_table.combination(row)] for row in range(len(regret_table))])
        known = regret_table.gains.max(axis=1)
        assert len(regret_table) <= limit
        assert (known <= true).all() and (known == true)[regret_table.all_tried].all()
        assert not true[regret_table.equilibria].any()
        assert (status == "finished") == (limit == 72)
    assert len(regret_table.equilibria) == (true == 0).sum()
    assert true[regret_table.chosen] == true.min()


@pytest.mark.parametrize("seed", range(12))
def test_generated_schedules_are_all_that_keep_the_minimum_times(seed):
    random = np.random.default_rng(seed)
    hours, (up, down, past, was_on) = random.choice([1.0, 2.0], 7), random.integers((5, 5, 4, 2))
    unit = ThermalUnit(min_up=up, min_down=down, initial_output=was_on, hours_in_state=past)

    def spells(on):
        states = zip([was_on, *on], [past, *hours], strict=True)
        return [(state, sum(h for _, h in run)) for state, run in groupby(states, lambda s: s[0])]

    every = list(product((False, True), repeat=7))
    allowed = [on for on in every if all(h >= (up if s else down) for s, h in spells(on)[:-1])]
    assert [on for on in every if keeps_minimum_times(np.array(on), unit, hours)] == allowed
    for most in (None, 0, 2):
        wanted = [on for on in allowed if most is None or len(spells(on)) <= most + 1]
        schedules, limit = generate("Coal", unit, hours, most)
        assert sorted(map(tuple, schedules.tolist())) == wanted
        assert limit == (most if len(wanted) < len(allowed) else None)


def test_a_long_horizon_gets_fewer_switches_or_advice():
    schedules, limit = generate("Coal", ThermalUnit(), np.ones(24), None)
    assert (len(schedules), limit) == (1 + 24 + 24 * 23 // 2, 2)
    with pytest.raises(InputError, match="'Coal' would have more than 5,000 schedules"):
        generate("Coal", ThermalUnit(), np.ones(24), 4)
