"""Small made-up markets, and each firm's best response to a result's bids as one plain MILP."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

import hydroapp

WEEKS = pd.date_range("2030-01-01", periods=4, freq="7D")
HOURS, HM3, CAP = 168, 168 * 0.0036, 300.0
CENT = 0.005
"""The table of bids is rounded to the cent."""


@dataclass
class SmallGame:
    hydro: pd.DataFrame
    inflows: np.ndarray
    thermal: pd.DataFrame
    demand: np.ndarray
    contracts: dict

    @classmethod
    def random(cls, seed, contracts=False, lake=False):
        """Two or three firms, the first with a cascade; and perhaps a price-taking lake."""
        random = np.random.default_rng(seed)
        firms = [f"F{n + 1}" for n in range(random.integers(2, 4))]
        owners = ["F1", *firms, *["Taker"] * lake]
        size = random.uniform(20, 200, len(owners)).round(2)
        hydro = pd.DataFrame(
            {
                "name": ["Top", *(f"P{n}" for n in range(1, len(owners)))],
                "owner": owners,
                "max_storage [hm3]": size,
                "initial_storage [hm3]": (size * random.uniform(0.2, 0.6, len(owners))).round(2),
                "productivity [MW/(m3/s)]": random.uniform(0.6, 1.6, len(owners)).round(2),
                "max_turbine [m3/s]": random.integers(55, 120, len(owners)),
                "turbine_to": ["P1", *[""] * (len(owners) - 1)],
            }
        )
        thermal = pd.DataFrame(
            {
                "name": [f"T{n}" for n in range(5)],
                "cost [USD/MWh]": np.sort(random.choice(np.arange(20, 140), 5, replace=False)),
                "capacity [MW]": random.integers(80, 160, 5),
            }
        )
        inflows, demand = random.integers(5, 45, (4, len(owners))), random.integers(340, 680, 4)
        sold = {firm: int(random.integers(10, 70)) for firm in firms if contracts}
        return cls(hydro, inflows, thermal, demand, sold)

    @property
    def firms(self):
        return sorted(set(self.hydro["owner"]) - {"Taker"})

    def project(self):
        flows = {f"{name} [m3/s]": self.inflows[:, p] for p, name in enumerate(self.hydro["name"])}
        contracts = [(firm, firm, volume, 70) for firm, volume in self.contracts.items()]
        tables = {
            "hydro": self.hydro,
            "thermal": self.thermal,
            "inflows": pd.DataFrame({"time": WEEKS, **flows}),
            "demand": pd.DataFrame({"time": WEEKS, "System [MW]": self.demand}),
            "deficit": pd.DataFrame({"depth [%]": [100], "cost [USD/MWh]": CAP}),
            "contracts": pd.DataFrame(
                contracts, columns=["name", "owner", "volume [MW]", "price [USD/MWh]"]
            ),
        }
        project = hydroapp.Project()
        for name, frame in tables.items():
            project = project.with_table(name, frame)
        study = {"start": WEEKS[0], "step": "week", "stages": len(WEEKS), "owners": self.firms}
        return project.with_study("e", kind="market-equilibrium", **study)

    def best_profit(self, firm, bids):
        """What a firm can earn at most against the others' rows in a result's table of bids."""
        plants = self.hydro[self.hydro["owner"] == firm]
        rate, sold = plants["productivity [MW/(m3/s)]"].to_numpy(), self.contracts.get(firm, 0)
        gains, uppers, whole, rows = [], [], [], []

        def variable(upper, gain=0.0, is_whole=False):
            gains.append(gain), uppers.append(upper), whole.append(is_whole)
            return len(gains) - 1

        stored = None
        for t in range(len(WEEKS)):
            turbined = [variable(most) for most in plants["max_turbine [m3/s]"]]
            spilled = [variable(np.inf) for _ in rate]
            before, stored = stored, [variable(most) for most in plants["max_storage [hm3]"]]
            for p, (row, plant) in enumerate(plants.iterrows()):
                terms = {stored[p]: 1, turbined[p]: HM3, spilled[p]: HM3}
                terms |= {turbined[0]: -HM3, spilled[0]: -HM3} if plant["name"] == "P1" else {}
                given = self.inflows[t, row] * HM3 + plant["initial_storage [hm3]"] * (t == 0)
                rows.append((terms | ({before[p]: -1} if t else {}), given, given))
            chosen, output = {}, dict(zip(turbined, -rate, strict=True))
            for price, least, most in self._steps(firm, bids[bids["stage"] == t + 1], t):
                on = variable(1, HOURS * (70 - price) * sold, is_whole=True)
                mw = variable(most, HOURS * price)
                rows += [({mw: 1, on: -most}, -np.inf, 0), ({mw: 1, on: -least}, 0, np.inf)]
                chosen[on] = output[mw] = 1
            rows += [(chosen, 1, 1), (output, 0, 0)]
        matrix = np.array([[terms.get(n, 0) for n in range(len(gains))] for terms, *_ in rows])
        limits = LinearConstraint(matrix, *np.array([row[1:] for row in rows]).T)
        found = milp(
            -np.array(gains),
            constraints=limits,
            integrality=whole,
            bounds=Bounds(0, uppers),
            options={"mip_rel_gap": 1e-7},
        )
        return -found.fun

    def _steps(self, firm, bids, t):
        """Each price, and the range of the firm's output over which it clears."""
        others = bids[bids["owner"] != firm]
        volumes = others.groupby("owner")["volume_mw"].diff().fillna(others["volume_mw"])
        prices = np.r_[others["price"], self.thermal["cost [USD/MWh]"], CAP]
        volumes = np.r_[volumes, self.thermal["capacity [MW]"], self.demand[t]]
        left = self.demand[t]
        for price, volume in sorted(zip(prices, volumes, strict=True)):
            if left > 1e-6 and volume > 1e-9:
                yield price, max(left - volume, 0), left
            left -= volume
