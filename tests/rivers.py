"""Small made-up systems whose answers can be derived by hand, and seeded random networks.

A productivity of 1 MW/(m3/s) makes flows and powers the same number. A day of 1 m3/s is DAY hm3.
"""

import numpy as np
import pandas as pd
from support import with_csv

import hydroapp

DAY = 0.0864
START = "2030-01-07"


def series(unit, step="D", **columns):
    count = len(next(iter(columns.values())))
    times = pd.date_range(START, periods=count, freq=step)
    named = {f"{name.replace('__', ' / ')} [{unit}]": values for name, values in columns.items()}
    return pd.DataFrame({"time": times} | named).to_csv(index=False)


def system(days=1, demand=100, gas=50, kind="least-cost", **tables):
    """Gas at `gas` USD/MWh can serve all demand. The study is `s`, of so many days."""
    usual = {
        "demand": series("MW", all=[demand] * days),
        "thermal": f"name,capacity [MW],cost [USD/MWh]\nGas,1000,{gas}",
        "deficit": "depth [%],cost [USD/MWh]\n100,1000",
    }
    project = with_csv(hydroapp.Project(), **usual | tables)
    if "inflows" not in tables:
        first = project.table("hydro")["name"][0]
        project = with_csv(project, inflows=series("m3/s", **{first: [0] * days}))
    return project.with_study("s", kind=kind, start=START, step="day", stages=days)


def run(project, **options):
    return hydroapp.run(project, "s", **options)


def column(result, table, name, **where):
    frame = result.tables[table]
    for key, value in where.items():
        frame = frame[frame[key] == value]
    return frame[name].tolist()


def random_network(seed, hours=6, heads=False):
    """Every kind of node and arc, with hourly prices, inflows and limits."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(5, 9))
    names, hydro, ways, units = [f"N{p}" for p in range(count)], [], [], []

    def below(p):
        q = int(rng.integers(p + 1, count + 1))
        return names[q] if q < count else ""

    def maybe(chance, low, high):
        return round(rng.uniform(low, high), 2) if rng.random() < chance else None

    for p, name in enumerate(names):
        kind = (
            "plant" if p == 1 else rng.choice(["plant", "plant", "reservoir", "junction", "intake"])
        )
        kind = "reservoir" if p == 0 else kind
        size = maybe(1.0 if kind == "reservoir" else 0.5 * (kind == "plant" and p > 1), 0.3, 2)
        row = {"name": name, "kind": kind, "owner": "Firm", "withdrawal [m3/s]": maybe(0.2, 1, 8)}
        row["min_release [m3/s]"] = maybe(0.2, 1, 10)
        if size:
            row |= {
                "max_storage [hm3]": size,
                "initial_storage [hm3]": round(size * rng.random(), 2),
            }
            row |= {
                "evaporation [mm/day]": maybe(0.5, -5, 40),
                "surface_full [km2]": 8,
                "surface_empty [km2]": 2,
            }
        if kind == "plant":
            rate = round(rng.uniform(0.5, 2), 2)
            row |= {"productivity [MW/(m3/s)]": rate, "max_turbine [m3/s]": maybe(1, 20, 80)}
            row |= {
                "turbine_to": below(p),
                "spill_to": below(p),
                "max_spill [m3/s]": maybe(0.3, 0, 20),
            }
            row |= {
                "max_output [MW]": maybe(0.3, 20, 60),
                "turbine_cost [USD/MWh]": maybe(0.3, 1, 5),
            }
            row["spill_cost [USD/hm3]"] = maybe(0.3, 10, 500)
            if not size and (p == 1 or rng.random() < 0.4):
                row["draws_from"] = names[int(rng.integers(p))]
            if rng.random() < 0.4:
                row |= {
                    "max_pump [m3/s]": maybe(1, 10, 40),
                    "pump_energy [MW/(m3/s)]": 1.3 * rate + 6 * ("draws_from" in row) + 6,
                }
            if rng.random() < 0.4:
                units += [{"name": f"{name} G{n}", "plant": name} for n in (1, 2)]
        hydro.append(row)
        for n in range(rng.integers(0, 2) + (kind in ("junction", "intake"))):
            ways.append(
                {
                    "name": f"W{p}{n}",
                    "from": name,
                    "to": below(p),
                    "min_flow [m3/s]": maybe(0.4, 1, 10),
                    "max_flow [m3/s]": maybe(0.6, 10, 40),
                    "cost [USD/hm3]": maybe(0.3, 10, 900),
                    "max_penalty [USD/hm3]": maybe(0.3, 1000, 9000),
                }
            )
    times = {"time": pd.date_range(START, periods=hours, freq="h")}

    def dated(things, unit, low, high):
        return pd.DataFrame(
            times | {f"{n} [{unit}]": rng.uniform(low, high, hours).round(1) for n in things}
        )

    lakes = [row for row in hydro if "max_storage [hm3]" in row]
    plants = [row["name"] for row in hydro if row["kind"] == "plant"]
    for row in lakes[1::2]:
        row["end_value [USD/hm3]"] = maybe(1, 2000, 20000)
    tables = {
        "hydro": hydro,
        "waterways": ways,
        "hydro_units": units,
        "batteries": [
            {
                "name": "B",
                "owner": "Firm",
                "power [MW]": 10,
                "energy [MWh]": 25,
                "efficiency [%]": 85,
                "initial_energy [MWh]": 5,
                "cost [USD/MWh]": 1,
            }
        ],
        "end_curves": [
            {"plant": "N0", "storage [hm3]": s, "value [USD/hm3]": v}
            for s, v in ((0.2, 30000), (1, 9000))
        ]
        * (seed % 2),
        "end_energy": [
            {"energy [MWh]": e, "value [USD/MWh]": v} for e, v in ((300, 70), (2000, 30))
        ],
        "joint_limits": [
            {"name": "Line", "max_power [MW]": maybe(1, 30, 90)},
            {"name": "River", "min_flow [m3/s]": maybe(1, 0, 15), "max_flow [m3/s]": 60},
        ],
        "joint_terms": [{"limit": "Line", "kind": "output", "of": n} for n in (*plants, "B")]
        + [
            {"limit": "River", "kind": k, "of": "N1", "factor [-]": f}
            for k, f in (("turbined", 1), ("spilled", 0.5))
        ],
        "inflows": dated(names[::2], "m3/s", 0, 50),
        "prices": dated(["all"], "USD/MWh", -10, 120),
        "max_turbine": dated(plants[:1], "m3/s", 0, 90),
        "max_output": dated(plants[1:2], "MW", 0, 90),
        "unit_capacity": dated([unit["name"] for unit in units[::2]], "MW", 0, 40),
        "max_flow": dated([way["name"] for way in ways[:1]], "m3/s", 0, 30),
        "head_curves": [
            {"plant": "N1", "storage [hm3]": s, "head [m]": h}
            for s, h in ((0, 70), (0.2, 90), (2, 100))
        ]
        * heads,
    }
    project = hydroapp.Project()
    for name, rows in tables.items():
        if (frame := pd.DataFrame(rows)).shape[1] > 1:
            project = project.with_table(name, frame)
    horizon = {"start": START, "step": "hour", "stages": hours, "penalty": 2000}
    project = project.with_study("s", kind="price-taker", bid_scenarios=0, **horizon)
    return project.with_study("hourly", kind="day-ahead", gap=0, extreme_prices=[], **horizon)
