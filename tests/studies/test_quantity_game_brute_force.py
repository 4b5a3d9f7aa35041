"""The quantity game against brute force that shares no code with it.

With whole-number data a best response to whole numbers is a whole number, so trying them all is
exact. An hour's stage and 1 MW per m3/s make a m3/s of inflow one MWh.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.interpolate import interpn
from scipy.optimize import nnls
from support import with_csv

import hydroapp

HM3 = 0.0036
"""Of one MWh."""
CAP = 100
SIDES = (-1, 1)


@dataclass(frozen=True)
class Toy:
    demand: np.ndarray
    offers: np.ndarray
    costs: np.ndarray
    turbines: np.ndarray
    water_values: np.ndarray
    contracts: np.ndarray
    owns_first_offer: bool = False
    shortfall: str = "price-cap"

    @classmethod
    def random(cls, seed, players, stages=1, plain=False):
        random = np.random.default_rng([seed, players, stages])
        offers = random.integers(1, 7, 4)
        turbines = random.integers(2, 20 // players + 1, players)
        demand = random.integers(turbines.sum() // 2 + 1, offers.sum() + turbines.sum(), stages)
        costs = random.choice(np.arange(10, 65, 5), 4, replace=False)
        toy = cls(demand, offers, costs, turbines, 0 * turbines, 0 * turbines)
        if plain:
            return toy
        return replace(
            toy,
            water_values=random.choice([0, 0, 7, *costs[:2]], players),
            contracts=random.integers(0, 6, players) * (seed % 3 == 1),
            owns_first_offer=seed % 4 == 2,
            shortfall="obligation" if seed % 2 else "price-cap",
        )

    def project(self, stored=None):
        """With ample water, or with so many MWh in store and no inflow."""
        stored = 2 * self.turbines if stored is None else stored
        owners = [f"P{n}" for n in range(len(self.turbines))]
        plants = zip(owners, stored * HM3, self.turbines, self.water_values / HM3, strict=True)
        times = [f"2030-01-01T{hour:02}:00" for hour in range(len(self.demand))]
        offers = enumerate(zip(self.offers, self.costs, strict=True))
        project = with_csv(
            hydroapp.Project(),
            hydro="name,owner,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s],end_value [USD/hm3]\n"
            + "\n".join(f"{o} lake,{o},1,{s},1,{t},{v}" for o, s, t, v in plants),
            thermal="name,owner,capacity [MW],cost [USD/MWh]\n"
            + "\n".join(
                f"T{n},{'P0' * (self.owns_first_offer and not n)},{size},{cost}"
                for n, (size, cost) in offers
            ),
            deficit=f"depth [%],cost [USD/MWh]\n100,{CAP}",
            demand="time,all [MW]\n"
            + "\n".join(f"{t},{d}" for t, d in zip(times, self.demand, strict=True)),
            inflows=f"time,{','.join(f'{o} lake [m3/s]' for o in owners)}\n"
            + "\n".join(t + ",0" * len(owners) for t in times),
            contracts="name,owner,volume [MW],price [USD/MWh]\n"
            + "\n".join(f"C{o},{o},{c},30" for o, c in zip(owners, self.contracts, strict=True)),
        )
        return project.with_study(
            "game",
            kind="quantity-game",
            start=times[0],
            step="hour",
            stages=len(times),
            shortfall=self.shortfall,
        )

    def profits(self, output, stage=0, side=-1):
        """[..., player] from [..., player], with the total a hair to one side."""
        total = output.sum(axis=-1, keepdims=True)
        nudged = np.clip(total + side * 1e-7, 1e-7, None)
        order, left = np.argsort(self.costs), self.demand[stage] - nudged
        price = np.r_[self.costs[order], CAP][self.offers[order].cumsum().searchsorted(left)]
        price = np.where(left > 0, price, 0)
        profit = price * output
        owed = self.demand[stage] - self.offers.sum()
        if self.shortfall == "obligation" and owed > 0:
            fine = CAP * (owed - total) * self.turbines / self.turbines.sum()
            profit = np.where(nudged < owed, -fine, profit * (1 - owed / np.maximum(total, 1e-9)))
        profit = profit + (30 - price) * self.contracts - self.water_values * output
        profit[..., :1] += self.owns_first_offer * self.offers[0] * (price - self.costs[0]).clip(0)
        return profit


def lattice(most, parts=1):
    axes = (np.arange(each * parts + 1) / parts for each in most)
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def equilibria(*payoffs):
    """From the payoffs [outputs..., player] on each side of a breakpoint: where nobody moves."""
    players, either = range(payoffs[0].shape[-1]), np.max(payoffs, axis=0)
    for p in players:  # a player at its limit cannot add a hair
        either[..., p].swapaxes(0, p)[-1] = payoffs[0][..., p].swapaxes(0, p)[-1]
    best = [either[..., p].max(axis=p, keepdims=True) + 0 * either[..., p] for p in players]
    found = np.array([(each >= np.stack(best, axis=-1) - 1e-6).all(axis=-1) for each in payoffs])
    found.reshape(len(found), -1)[1:, -1] = False  # nor can anyone, if all are
    return found.any(axis=0)


def parts_of(result):
    """The corners of each convex part of the first stage's equilibria."""
    corners = result.tables["corners"].query("stage == 1")
    players = corners["owner"].nunique()
    return [p["generation_mwh"].to_numpy().reshape(-1, players) for _, p in corners.groupby("part")]


def listed(result, points):
    """Which of the points lie in a part."""
    inside = np.zeros(points.shape[:-1], dtype=bool)
    for corners in parts_of(result):
        near = (points >= corners.min(axis=0) - 1e-6) & (points <= corners.max(axis=0) + 1e-6)
        for at in map(tuple, np.argwhere(near.all(axis=-1) & ~inside)):
            mix = np.vstack([corners.T, np.ones(len(corners))])
            inside[at] = np.allclose(mix @ nnls(mix, point := np.r_[points[at], 1])[0], point)
    return inside


def best_profits(toy, output):
    """Each player's best against the others, among its ends and whatever makes a whole total."""
    best = []
    for player, most in enumerate(toy.turbines):
        rivals = output.sum() - output[player]
        own = np.r_[0, most, np.arange(toy.turbines.sum() + 1) - rivals].clip(0, most)
        tried = np.tile(output, (len(own), 1))
        tried[:, player] = own
        below, above = (toy.profits(tried, side=side)[:, player] for side in SIDES)
        best.append(np.r_[below, above[own < most - 1e-6]].max())
    return np.array(best)


@pytest.mark.parametrize(("players", "seed"), [*product([2], range(12)), *product([3], range(8))])
def test_one_stage_has_exactly_the_listed_equilibria(players, seed):
    toy = Toy.random(seed, players)
    result = hydroapp.run(toy.project(), "game")
    points = lattice(toy.turbines, parts=6 // players)
    truth = equilibria(*(toy.profits(points, side=side) for side in SIDES))
    assert listed(result, points)[truth].all()

    assert result.tables["stages"]["largest_gain"].item() == 0 or not truth.any()
    for corners in parts_of(result):
        middle = corners.mean(axis=0)  # an end can be open, so the corners are drawn in a little
        for output in (middle, *(corners + 1e-4 * (middle - corners))):
            best = best_profits(toy, output)
            assert any((toy.profits(output, side=s) >= best - 1e-4).all() for s in SIDES)
    assert (result.status == "no-pure-equilibrium") == (not parts_of(result))


@pytest.mark.parametrize(("players", "seed"), [*product([2], range(6)), *product([3], range(4))])
def test_the_selection_is_as_good_as_any_on_a_fine_lattice(players, seed):
    toy = Toy.random(seed, players, plain=True)
    result = hydroapp.run(toy.project(), "game")
    points = lattice(toy.turbines, parts=24 if players == 2 else 6)
    profits = toy.profits(points)
    floor = [profits[..., p].max(axis=p).min() for p in range(players)]
    assert result.tables["bargaining"]["disagreement_payoff"].tolist() == pytest.approx(floor)

    surpluses = profits[equilibria(profits)] - floor
    chosen = result.tables["selected"]["revenue"].to_numpy() - floor
    has_say = np.vstack([surpluses, chosen]).max(axis=0) > 1e-5
    assert chosen[has_say].prod() >= surpluses[:, has_say].prod(axis=1).max() - 1e-3
    liked = result.tables["outcomes"].query("outcome == 'favourite' and of == owner")
    assert (liked["payoff"].to_numpy() - floor >= surpluses.max(axis=0) - 1e-5).all()


def test_a_game_with_no_pure_equilibrium_says_so_and_shows_the_gain_left():
    toy = Toy.random(352, 2)  # one player has sold forward more than it can produce
    points = lattice(toy.turbines, parts=12)
    assert not equilibria(*(toy.profits(points, side=side) for side in SIDES)).any()
    result = hydroapp.run(toy.project(), "game")
    assert result.status == "no-pure-equilibrium" and "no pure equilibrium" in result.summary
    assert result.tables["equilibria"].empty
    output = result.tables["selected"]["generation_mwh"].to_numpy()
    gains = [best_profits(toy, output) - toy.profits(output, side=side) for side in SIDES]
    assert result.tables["players"]["possible_gain"].tolist() in [pytest.approx(g) for g in gains]


def two_stage_game(players, seed):
    """A game, its stores, and what each first stage of whole outputs pays in the end.

    The seeds are such that the last stage always has an equilibrium that all prefer.
    """
    toy = replace(Toy.random(seed, players, 2, plain=True), turbines=np.full(players, 4))
    if players > 2:  # prices that double put the ends of continua on a coarser lattice
        toy = replace(toy, costs=np.array([25, 25, 50, 50]))

    @cache
    def last_stage(*most):
        profits = toy.profits(lattice(most, parts=24 if players == 2 else 4), stage=1)
        found = profits[equilibria(profits)]
        assert (found >= found.max(axis=0) - 1e-9).all(axis=1).any()
        return found.max(axis=0)

    stored, points = np.random.default_rng(seed).integers(4, 8, players), lattice(toy.turbines)
    later = [last_stage(*left.clip(max=4)) for left in stored - points.reshape(-1, players)]
    return toy, stored, toy.profits(points) + np.reshape(later, points.shape)


@pytest.mark.parametrize(("players", "seed"), [*product([2], (10, 16, 17, 22, 27, 41)), (3, 8)])
def test_two_stages_agree_with_backward_induction(players, seed):
    toy, stored, payoffs = two_stage_game(players, seed)
    result = hydroapp.run(toy.project(stored), "game", storage_levels=5)
    assert (listed(result, lattice(toy.turbines)) == equilibria(payoffs)).all()
    first = result.tables["selected"].query("stage == 1")["generation_mwh"].to_numpy()
    later = payoffs - toy.profits(lattice(toy.turbines))
    expected = toy.profits(first) + interpn([range(5)] * players, later, first.clip(0, 4))[0]
    column = "profit" if np.allclose(first, first.round()) else "grid_value"  # interpolated too
    assert result.tables["players"][column].tolist() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", [17, 68])
def test_a_coarse_grid_reports_the_regret_that_it_leaves(seed):
    toy, stored, payoffs = two_stage_game(2, seed)
    result = hydroapp.run(toy.project(stored), "game", storage_levels=3)
    a, b = result.tables["selected"].query("stage == 1")["generation_mwh"].round().astype(int)
    gains = np.array([payoffs[:, b, 0].max(), payoffs[a, :, 1].max()]) - payoffs[a, b]
    assert gains.max() > 0
    assert result.tables["players"]["possible_gain"].tolist() == pytest.approx(gains, abs=1e-4)
    assert result.figures["regret"] == pytest.approx((gains / payoffs[a, b]).max())
