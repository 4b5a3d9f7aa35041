"""Seeded made-up systems, and their whole scenario tree as one model that shares no code."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

import hydroapp
from hydroapp.studies.catalogue import configure
from hydroapp.studies.planning.data import PlanningData

HOURS, DEFICIT = 100.0, 500.0


@dataclass
class Case:
    """Volumes in hm3 a stage, energy in MWh a stage."""

    storage: np.ndarray
    initial: np.ndarray
    productivity: np.ndarray
    turbine: np.ndarray
    turbine_to: list
    spill_to: list
    capacity: np.ndarray
    cost: np.ndarray
    demand: np.ndarray
    record: np.ndarray
    blocks: list = field(default_factory=lambda: [(1.0, 1.0)])
    own: int = 0
    """So many of the thermal plants are the firm's."""
    contract: tuple = (0.0, 0.0)
    discount: float = 0.0

    @classmethod
    def random(cls, seed, plants=3, stages=3, years=3, **changes):
        rng = np.random.default_rng(seed)
        storage = rng.uniform(20, 60, plants).round() * (rng.random(plants) < 0.7)
        storage[0] = 50

        def below():
            return [int(rng.integers(p + 1, plants + 1)) for p in range(plants)]

        wetness = np.exp(np.convolve(rng.normal(0, 0.3, 12 * years + 2), [1, 0.8, 0.5], "valid"))
        return cls(
            storage=storage,
            initial=(storage * rng.random(plants)).round(),
            productivity=rng.uniform(100, 400, plants).round(),
            turbine=rng.uniform(15, 45, plants).round(),
            turbine_to=below(),
            spill_to=below(),
            capacity=rng.uniform(4000, 9000, 4).round(-2),
            cost=rng.uniform(20, 200, 4).round(),
            demand=rng.uniform(18000, 30000, stages).round(-2),
            record=(wetness[:, None] * rng.uniform(4, 12, (12 * years, plants))).round(2),
            **changes,
        )

    def project(self, **options):
        names = [f"P{p}" for p in range(len(self.storage))]
        routes = [*names, "-"]
        months = pd.date_range("2000-01-01", periods=len(self.record), freq="MS")
        tables = {
            "hydro": {
                "name": names,
                "owner": "Firm",
                "max_storage [hm3]": self.storage,
                "initial_storage [hm3]": self.initial,
                "productivity [kWh/m3]": self.productivity / 1000,
                "max_turbine [m3/s]": self.turbine / HOURS / 0.0036,
                "turbine_to": [routes[p] for p in self.turbine_to],
                "spill_to": [routes[p] for p in self.spill_to],
            },
            "thermal": {
                "name": [f"T{j}" for j in range(4)],
                "owner": ["Firm" if j < self.own else "" for j in range(4)],
                "capacity [MW]": self.capacity / HOURS,
                "cost [USD/MWh]": self.cost,
            },
            "deficit": {"depth [%]": [100], "cost [USD/MWh]": [DEFICIT]},
            "demand": {"time": months[: len(self.demand)], "all [MWh]": self.demand},
            "inflows": {"time": months}
            | {f"{n} [hm3]": self.record[:, p] for p, n in enumerate(names)},
            "blocks": {
                "name": [f"B{b}" for b in range(len(self.blocks))],
                "duration [%]": [100 * share for share, _ in self.blocks],
                "load [%]": [100 * load for _, load in self.blocks],
            },
            "contracts": {
                "name": ["Sale"],
                "owner": ["Firm"],
                "volume [MW]": [self.contract[0] / HOURS],
                "price [USD/MWh]": [self.contract[1]],
            },
        }
        project = hydroapp.Project()
        for name, columns in tables.items():
            project = project.with_table(name, pd.DataFrame(columns))
        horizon = {
            "start": "2000-01-01",
            "step": "month",
            "stages": len(self.demand),
            "stage_hours": HOURS,
        }
        return project.with_study("s", **horizon, discount_rate=self.discount, **options)


class Model:
    def __init__(self):
        self.low, self.high, self.integer, self.rows = [], [], [], []

    def variable(self, low=0.0, high=np.inf, integer=False):
        self.low.append(low)
        self.high.append(high)
        self.integer.append(integer)
        return len(self.low) - 1

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def minimise(self, variable):
        matrix, cost = dok_array((len(self.rows), len(self.low))), np.zeros(len(self.low))
        for index, (terms, _, _) in enumerate(self.rows):
            for coefficient, column in terms:
                matrix[index, column] += coefficient
        cost[variable] = 1
        rows = LinearConstraint(matrix, [r[1] for r in self.rows], [r[2] for r in self.rows])
        bounds, options = Bounds(self.low, self.high), {"mip_rel_gap": 1e-9}
        result = milp(
            cost, constraints=rows, bounds=bounds, integrality=self.integer, options=options
        )
        assert result.success
        return result.fun


def optimum(case, project):
    """The least cost, or the greatest profit, of the study `s`, with nested risk."""
    study, options = configure(project, "s")
    model, is_firm = Model(), study.kind == "price-maker"
    process = PlanningData.of(project, options).inflows if options.inflow_model == "par" else None
    discount = (1 + case.discount) ** (-HOURS / 8760)

    def outcomes(stage, history):
        if options.inflow_model == "fixed":
            return case.record[stage][None]
        if process is None:
            return case.record[stage::12]
        pairs = zip(process.past.plant, process.past.lag, strict=True)
        start = dict(zip(pairs, process.past.initial, strict=False))
        past = [history[-1 - lag][p] if lag < stage else start[p, lag - stage] for p, lag in start]
        for fading, mean in zip(
            process.past.fading, process.past.initial[len(start) :], strict=True
        ):
            for inflow in history:
                mean = fading * mean + (1 - fading) * inflow @ process.past.weights
            past.append(mean)
        openings = process.stages[stage]
        return openings.base + openings.gain * (openings.memory @ np.array(past))

    def value_of(stage, before, history):
        """A variable that holds the risk of everything from this stage on."""
        inflows = outcomes(stage, history)
        risk, threshold, terms = model.variable(-np.inf), model.variable(-np.inf), []
        for inflow in inflows:
            storage, energy = _river(model, case, before, inflow)
            cost = []
            for (share, load), terms_of_block in zip(case.blocks, energy, strict=True):
                trade = _sell if is_firm else _serve
                cost += trade(
                    model, case, terms_of_block, case.demand[stage] * share * load, share, options
                )
            if stage + 1 < len(case.demand):
                cost.append((discount, value_of(stage + 1, storage, [*history, inflow])))
            excess, weight = model.variable(), options.risk_weight
            model.row([*cost, (-1, threshold), (-1, excess)], high=0)
            terms += [((1 - weight) / len(inflows) * c, v) for c, v in cost]
            terms.append((weight / options.risk_tail / len(inflows), excess))
        model.row([*terms, (options.risk_weight, threshold), (-1, risk)], 0, 0)
        return risk

    start = [model.variable(level, level) for level in case.initial]
    return model.minimise(value_of(0, start, [])) * (-1 if is_firm else 1)


def _river(model, case, before, inflow):
    """A reservoir balances over the stage, and a plant with none in each block."""
    plants, blocks = range(len(inflow)), range(len(case.blocks))
    storage = [model.variable(0, most) for most in case.storage]
    spill = [[model.variable() for _ in blocks] for _ in plants]
    flow = [
        [model.variable(0, case.turbine[p] * share) for share, _ in case.blocks] for p in plants
    ]

    def net_outflow(p, b):
        terms = [(1, spill[p][b]), (1, flow[p][b])]
        terms += [(-1, flow[q][b]) for q in plants if case.turbine_to[q] == p]
        return terms + [(-1, spill[q][b]) for q in plants if case.spill_to[q] == p]

    for p in plants:
        if case.storage[p]:
            terms = [term for b in blocks for term in net_outflow(p, b)]
            model.row([(1, storage[p]), (-1, before[p]), *terms], inflow[p], inflow[p])
        else:
            for b, (share, _) in enumerate(case.blocks):
                model.row(net_outflow(p, b), share * inflow[p], share * inflow[p])
    return storage, [
        [(case.productivity[p], flow[p][b]) for p in plants] for b in range(len(case.blocks))
    ]


def _serve(model, case, energy, demand, share, options):
    others = [model.variable(0, most * share) for most in (*case.capacity, np.inf)]
    model.row([*energy, *((1, g) for g in others)], demand, demand)
    return list(zip((*case.cost, DEFICIT), others, strict=True))


def _sell(model, case, energy, demand, share, options):
    own = [model.variable(0, most * share) for most in case.capacity[: case.own]]
    cost, sold, picks, below = list(zip(case.cost, own, strict=False)), [], [], 0.0
    rivals = sorted(zip(case.cost[case.own :], case.capacity[case.own :] * share, strict=True))
    owed = max(demand - sum(v for _, v in rivals), 0) * (options.shortfall == "obligation")
    volume, agreed = case.contract[0] * share, case.contract[1]
    for price, offered in (*rivals, (DEFICIT, np.inf)):
        if below < demand:  # the firm's outputs at which this offer sets the price
            pick, output = model.variable(0, 1, True), model.variable()
            model.row([(1, output), (-max(demand - below - offered, 0), pick)], low=0)
            model.row([(1, output), (-(demand - below), pick)], high=0)
            cost += [(-price, output), (price * (owed + volume) - agreed * volume, pick)]
            sold.append((-1, output))
            picks.append((1, pick))
        below += offered
    model.row(picks, 1, 1)
    model.row([*energy, *((1, g) for g in own), *sold], 0, 0)
    return cost
