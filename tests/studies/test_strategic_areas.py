"""Price makers behind links, against a clearing of two areas that is worked out by merit order."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from support import seeds, with_csv

import hydroapp
from hydroapp.market.area_clearing import AreaClearing, Transmission
from hydroapp.market.clearing import Stack

HOURS = pd.date_range("2030-01-01", periods=3, freq="h")
STUDY = {"start": HOURS[0], "step": "hour", "stages": len(HOURS)}
CAP, MWH = 200.0, 0.0036


class TwoAreas:
    """All in whole tens of MW, so that an optimum lies on a grid of tens."""

    def __init__(self, seed, link, lakes=(("F", "North"),), contract=0):
        random = np.random.default_rng(seed)
        self.link, self.lakes, self.contract = link, lakes, contract
        self.demand = 10 * random.integers(6, 14, (len(HOURS), 2))
        self.costs = random.choice(np.arange(10, 120), (2, 4), replace=False)
        self.sizes = 10 * random.integers(1, 5, (2, 4))
        self.water, self.turbine = 10 * random.integers(6, 14, len(lakes)), 60

    def project(self):
        names = ("North", "South")
        thermal = [
            f"T{a}{n},{names[a]},{self.costs[a, n]},{self.sizes[a, n]}" for a, n in np.ndindex(2, 4)
        ]
        hydro = [
            f"L{n},{owner},{area},1,{water * MWH:.4f},1,{self.turbine}"
            for n, ((owner, area), water) in enumerate(zip(self.lakes, self.water, strict=True))
        ]
        dry = ",0" * len(hydro)
        return with_csv(
            hydroapp.Project(),
            thermal="\n".join(["name,area,cost [USD/MWh],capacity [MW]", *thermal]),
            hydro="name,owner,area,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s]\n"
            + "\n".join(hydro),
            inflows="time"
            + "".join(f",L{n} [m3/s]" for n in range(len(hydro)))
            + "".join(f"\n{hour}{dry}" for hour in HOURS),
            demand="time,North [MW],South [MW]\n"
            + "\n".join(f"{t},{n},{s}" for t, (n, s) in zip(HOURS, self.demand, strict=True)),
            links=f"name,from,to,capacity [MW]\nDown,North,South,{self.link}\nUp,South,North,{self.link}",
            deficit=f"depth [%],cost [USD/MWh]\n100,{CAP}",
            contracts=f"name,owner,volume [MW],price [USD/MWh]\nC,F,{self.contract},50",
        )

    def prices(self, t, injected, bids=((), ())):
        """One price if the link allows it, else each area's own. `bids` are (price, MW) by area."""
        offers = [
            sorted([*zip(self.costs[a], self.sizes[a], strict=True), *bids[a], (CAP, 1e4)])
            for a in (0, 1)
        ]
        load = self.demand[t] - np.asarray(injected)

        def price(stack, amount):
            return stack[np.searchsorted(np.cumsum([mw for _, mw in stack]), amount)][0]

        if load.sum() < 0 or (load + self.link).min() < 0:
            return None
        for source, target in ((0, 1), (1, 0)):
            here, there = load[source] + self.link, load[target] - self.link
            if there > 0 and price(offers[source], here) < price(offers[target], there):
                pair = price(offers[source], here), price(offers[target], there)
                return np.array(pair if source == 0 else pair[::-1])
        return np.full(2, price(sorted(offers[0] + offers[1]), load.sum()))

    def best_profit(self, owner="F", bids=None):
        """By trying every output on the grid, a hair to each side, in every stage."""
        own = [n for n, lake in enumerate(self.lakes) if lake[0] == owner]
        places = [("North", "South").index(self.lakes[n][1]) for n in own]
        grid = list(itertools.product(range(0, self.turbine + 1, 10), repeat=len(own)))
        best = {(0,) * len(own): 0.0}
        for t in range(len(HOURS)):
            owed = self.contract * (owner == "F") * self.demand[t] / self.demand[t].sum()
            earned = {}
            for outputs in grid:
                injected = np.bincount(places, outputs, 2)
                for hairs in itertools.product((-1e-2, -2e-2, 1e-2), repeat=len(own)):
                    shifted = np.add(outputs, hairs).clip(0, self.turbine)
                    prices = self.prices(
                        t, np.bincount(places, shifted, 2), *[bids[t]] if bids else []
                    )
                    if prices is not None and (shifted.clip(1e-9) - outputs).sum() != 0:
                        revenue = prices @ (injected - owed) + 50 * owed.sum()
                        earned[outputs] = max(earned.get(outputs, -np.inf), revenue)
            after = {}
            for (used, profit), (outputs, revenue) in itertools.product(
                best.items(), earned.items()
            ):
                if ((total := np.add(used, outputs)) <= self.water[own]).all():
                    after[tuple(total)] = max(after.get(tuple(total), -np.inf), profit + revenue)
            best = after
        return max(best.values())


def run(case, kind="price-maker", **options):
    return hydroapp.run(case.project().with_study("s", kind=kind, **STUDY, **options), "s")


@pytest.mark.parametrize("seed", seeds(4, 25))
@pytest.mark.parametrize("link", [0, 20])
def test_a_firm_in_one_area_earns_what_brute_force_finds(seed, link):
    case = TwoAreas(seed, link)
    found = run(case, method="monolith")
    assert found.figures["objective"] == pytest.approx(case.best_profit(), rel=1e-5)
    assert found.tables["sales"]["revenue"].sum() == pytest.approx(
        found.figures["objective"], rel=1e-5
    )
    supply = found.tables["area_supply"].query("area != 'All areas'")
    served = supply.groupby(["stage", "area"])["energy_mwh"].sum().to_numpy()
    assert served == pytest.approx(case.demand.ravel(), abs=1e-3)
    assert run(case).figures["upper_bound"] >= found.figures["objective"] - 0.01


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_its_contracts_settle_at_both_areas_prices(seed):
    case = TwoAreas(seed, 20, contract=30)
    found = run(case, method="monolith")
    assert found.figures["objective"] >= case.best_profit() - 0.1
    owners = found.tables["owners"].query("owner == 'F'")
    assert owners["profit"].sum() == pytest.approx(found.figures["objective"], rel=1e-5)


BOTH = (("F", "North"), ("F", "South"))


@pytest.mark.parametrize("seed", seeds(2, 10))
@pytest.mark.parametrize("lakes", [BOTH[:1], BOTH])
def test_a_large_link_gives_the_pooled_result(seed, lakes):
    case = TwoAreas(seed, 5000, lakes)
    linked, pooled = (run(case, method="monolith", pool_areas=flag) for flag in (False, True))
    assert linked.figures["objective"] == pytest.approx(pooled.figures["objective"], rel=1e-5)
    assert any("pooled" in note for note in pooled.notes)


@pytest.mark.parametrize("seed", seeds(4, 25))
def test_a_firm_in_both_areas_is_paid_by_the_true_clearing(seed):
    case = TwoAreas(seed, 20, BOTH)
    found = run(case)
    assert 0.97 * case.best_profit() <= found.figures["objective"] <= case.best_profit() + 0.1
    assert found.figures["regret"] < 1e-4
    assert any("several areas" in note for note in found.notes)


def test_a_firm_that_is_pivotal_only_behind_its_link_takes_the_cap():
    case = TwoAreas(0, 10)
    case.demand[:], case.sizes[0], case.sizes[1] = (100, 60), 10, 100
    prices = run(case, method="monolith").tables["market"].groupby("area")["price"].max()
    assert prices["North"] == CAP > prices["South"]
    assert run(case, pool_areas=True).tables["market"]["price"].max() < CAP


@pytest.mark.parametrize("seed", seeds(3, 20))
@pytest.mark.parametrize("lakes", [(("F", "North"), ("G", "South")), (*BOTH, ("G", "South"))])
def test_no_firm_in_an_equilibrium_does_better_by_brute_force(seed, lakes):
    case = TwoAreas(seed, 20, lakes)
    found = run(case, "market-equilibrium", owners=["F", "G"])
    agents, table = found.tables["agents"].set_index("owner"), found.tables["bids"]
    table["mw"] = (
        table.groupby(["stage", "owner", "area"])["volume_mw"].diff().fillna(table["volume_mw"])
    )
    for owner in "FG":
        others = table[table["owner"] != owner]
        bids = [
            [
                rows[rows["area"] == area][["price", "mw"]].to_numpy().tolist()
                for area in ("North", "South")
            ]
            for _, rows in others.groupby("stage")
        ]
        bids = [[[tuple(step) for step in own] for own in stage] for stage in bids]
        most = agents["profit"][owner] + agents["could_gain"][owner]
        is_spread = len(lakes) > 2 and owner == "F"
        assert case.best_profit(owner, bids) <= most * (1.02 if is_spread else 1.002)
    assert found.tables["exchanges"]["net_flow_mw"].abs().max() <= 20 + 1e-6
    supply = found.tables["supply"].groupby("stage")["energy_mwh"].sum()
    assert supply.to_numpy() == pytest.approx(case.demand.sum(axis=1), abs=1e-3)


@pytest.mark.parametrize("seed", seeds(3, 15))
def test_price_takers_in_two_areas_reproduce_least_cost(seed):
    found = run(TwoAreas(seed, 20, (*BOTH, ("G", "South"))), "market-equilibrium")
    assert found.status == "converged"
    assert found.figures["objective"] == pytest.approx(found.figures["least_cost"], rel=2e-3)


@pytest.mark.parametrize("seed", seeds(3, 20))
def test_the_parametric_lp_has_the_cost_of_a_meshed_lossy_grid_everywhere(seed):
    random, pairs = np.random.default_rng(seed), np.array(list(itertools.permutations(range(4), 2)))
    loss, toll, capacity = random.uniform(0, [[0.06], [2], [30]], (3, len(pairs)))
    links = Transmission(np.arange(len(pairs)), *pairs.T, loss, toll, capacity)
    prices, sizes = random.uniform(5, [[[150]], [[40]]], (2, 4, 5))
    prices[:, -1], sizes[:, -1], demand = CAP, 100, random.uniform(60, 100, 4)
    clearing = AreaClearing(
        [Stack(p, s, 0 * s) for p, s in zip(prices, sizes, strict=True)], demand, links
    )
    way = np.array([60.0, 0, 0, 0])
    edges, steps = clearing.steps(0 * way, way)
    saved = np.r_[0, np.cumsum(np.diff(edges) * (steps @ way))]

    flows = np.eye(4)[:, pairs[:, 1]] * (1 - loss / 2) - np.eye(4)[:, pairs[:, 0]] * (1 + loss / 2)
    balance = np.hstack([np.eye(4).repeat(5, axis=1), flows])
    bounds = [(0, most) for most in (*sizes.ravel(), *capacity)]
    shares = np.linspace(0, 1, 13)
    costs = [
        linprog(np.r_[prices.ravel(), toll], None, None, balance, demand - s * way, bounds).fun
        for s in shares
    ]
    assert np.interp(shares, edges, saved) == pytest.approx(costs[0] - np.array(costs), abs=1e-2)


def test_curves_through_more_than_islands_can_take_still_bound_the_profit():
    case = TwoAreas(3, 0, BOTH)
    case.demand[0] = 30, 20
    found = run(case)
    assert found.figures["objective"] == pytest.approx(case.best_profit(), rel=1e-4)
    assert found.figures["upper_bound"] <= 1.2 * found.figures["objective"]
    assert found.tables["revenue_curves"].query("output_mwh == 0")["revenue"].abs().max() < 1


def test_rival_hydro_wins_its_tie_and_pays_nothing_for_its_water():
    project = TwoAreas(1, 5000, (("F", "North"), ("G", "North"))).project()
    hydro = project.table("hydro")
    hydro.loc[hydro["owner"] == "F", "max_turbine [m3/s]"] = 0.01
    project = project.with_table("hydro", hydro).with_study("s", **STUDY, pool_areas=True)
    rival = [
        hydroapp.run(project, "s", **kind).tables["owners"].query("owner == 'G'")["profit"].sum()
        for kind in ({"kind": "least-cost"}, {"kind": "price-maker", "owners": ["F"]})
    ]
    assert rival[1] == pytest.approx(rival[0], rel=1e-3)


@pytest.mark.parametrize("kind", ["price-maker", "market-equilibrium"])
def test_must_run_output_that_nobody_takes_is_reported(kind):
    case = TwoAreas(0, 10)
    must_run = "name,area,cost [USD/MWh],capacity [MW],min_output [MW]\nBase,South,5,200,200\nGas,North,50,300,0"
    project = with_csv(case.project(), thermal=must_run).with_study(
        "s", kind=kind, owners=["F"], **STUDY
    )
    surplus = (200 - 10 - case.demand[:, 1]).sum()
    assert f"Must-run output exceeds demand by {surplus} MWh." in hydroapp.run(project, "s").notes
