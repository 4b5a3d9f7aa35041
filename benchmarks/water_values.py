"""The table of water values: its share of a run, its errors, and what droughts do to it.

Name parts to run only those: time, errors, droughts.
"""

import sys
from typing import Any

import numpy as np
from common import OUTSIDE, need_outside

import hydroapp

INDEPENDENT = {"inflow_model": "independent", "scenario": None}
CASES: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("honduras", "strategic", {}),
    ("honduras", "least-cost", INDEPENDENT),
    ("highlands", "dispatch", {}),
    ("norway", "water-values", {}),
)


def time() -> None:
    hydroapp.run(hydroapp.load("two-periods"), "strategic")  # imports the solvers
    for name, study, options in CASES:
        project = hydroapp.load(name)
        bare, full = (hydroapp.run(project, study, **options, table_effort=e) for e in (0, 1))
        print(
            f"{name} {study}: {full.seconds:.1f} s, {full.seconds / bare.seconds:.2f} times that "
            f"with no table; {full.figures['settled_cells']:.0%} settled"
        )


def errors() -> None:
    for name, study, options in CASES[1:3]:
        usual, best = (
            hydroapp.run(hydroapp.load(name), study, **options, table_effort=e).tables[
                "water_values"
            ]
            for e in (1, 30)
        )
        is_compared = (best["settled"] == 1) & (
            best["water_value"] > 0.1 * best["water_value"].median()
        )
        off = (usual["water_value"] - best["water_value"]).abs()[is_compared]
        share, is_settled = (
            off / best["water_value"][is_compared],
            usual["settled"][is_compared] == 1,
        )
        within = (off <= (usual["error"] + best["error"])[is_compared] + 1e-9) | (share < 0.005)
        print(
            f"{name}: of the settled cells, {(share[is_settled] <= 0.02).mean():.0%} are within "
            f"2 % and {(share[is_settled] <= 0.05).mean():.0%} within 5 %; {within.mean():.0%} of "
            "all are within their error, or 0.5 %"
        )


def droughts() -> None:
    need_outside()
    project = hydroapp.load(OUTSIDE / "jade-nz" / "2008" / "run.csv")
    weeks = {key: project.studies["imported"][key] for key in ("start", "step", "weeks")}
    project = project.with_study("check", kind="inflow-model", stages=52, **weeks)
    policy: dict[str, Any] = {"inflow_model": "par", "scenario": None, "stages": 52, "openings": 10}
    policy |= {"iterations": 60, "gap": 0, "simulations": 200, "workers": 2, "table_effort": 0.01}
    for memory in ("own", "auto"):
        checks = [hydroapp.run(project, "check", par_memory=memory, seed=s) for s in range(3)]
        spreads = np.round([check.figures["yearly_spread_ratio"] for check in checks], 3)
        print(
            f"{memory}: yearly spread against the record's, by seed: {spreads}. {checks[0].summary}"
        )
        result = hydroapp.run(project, "imported", par_memory=memory, **policy)
        names = ("water_value_today", "mean_price", "deficit_risk", "deficit_mwh", "gap")
        print({name: round(result.figures.get(name, np.nan), 3) for name in names}, flush=True)
        print(
            result.tables["storage"]
            .groupby("plant")["water_value_per_mwh"]
            .mean()
            .round(1)
            .to_dict()
        )


if __name__ == "__main__":
    for part in (time, errors, droughts):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
