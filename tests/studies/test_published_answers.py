"""Steeger's cases, against an independent whole-horizon model's figures, and SDDP.jl's."""

from dataclasses import replace

import numpy as np
import pytest
from support import OUTSIDE, example, needs_outside, slow, with_csv

import hydroapp
from hydroapp.solver.sddp.problem import Node, Risk
from hydroapp.solver.sddp.stopping_rules import Limits, Stop
from hydroapp.solver.sddp.training import Training
from hydroapp.studies.catalogue import configure
from hydroapp.studies.least_cost.model import Dispatch
from hydroapp.studies.planning.data import PlanningData
from hydroapp.studies.planning.staging import Staging
from hydroapp.uncertainty.process import Openings

# Millions of USD: the price maker's optimum, the concave hull's bound, and the least cost.
COUNTRIES = {
    ("el-salvador", "Low"): (714.7420, 718.5926, 380.7046),
    ("el-salvador", "Medium-Low"): (733.1983, 739.1615, 359.0350),
    ("el-salvador", "Medium"): (732.6240, 738.0079, 359.7321),
    ("el-salvador", "Medium-High"): (824.4415, 828.1476, 252.3251),
    ("el-salvador", "High"): (772.1473, 777.6030, 309.5130),
    ("honduras", "Low"): (313.2323, 319.8702, 747.4119),
    ("honduras", "Medium-Low"): (348.5574, 357.5934, 695.3826),
    ("honduras", "Medium"): (356.8246, 364.9270, 685.9592),
    ("honduras", "Medium-High"): (396.4894, 407.2107, 626.8212),
    ("honduras", "High"): (398.3908, 411.4487, 620.3521),
    ("nicaragua", "Low"): (102.2656, 102.6036, 490.4694),
    ("nicaragua", "Medium-Low"): (112.7480, 113.2201, 479.5047),
    ("nicaragua", "Medium"): (113.1959, 113.4704, 479.3393),
    ("nicaragua", "Medium-High"): (117.5785, 117.9289, 474.7244),
    ("nicaragua", "High"): (134.9200, 135.3118, 455.5365),
}
each_country = pytest.mark.parametrize(
    ("country", "scenario"),
    [slow(*case) if "-" in case[1] else case for case in COUNTRIES],
)


def millions(country, study, **options):
    figures = hydroapp.run(example(country), study, table_effort=0, **options).figures
    return {name: value if name == "gap" else value / 1e6 for name, value in figures.items()}


@each_country
def test_the_default_method_is_near_the_optimum_and_proves_it(country, scenario):
    best, hull, _ = COUNTRIES[country, scenario]
    found = millions(country, "strategic", scenario=scenario)
    assert best * (1 - 0.002) <= found["objective"] <= best + 1e-4
    assert best - 1e-4 <= found["upper_bound"] <= hull + 1e-4
    assert found["gap"] <= 0.01


@each_country
def test_the_relaxations_give_the_hull_bound(country, scenario):
    method = "concave-hull" if "Medium" in scenario else "lp-relaxation"
    best, hull, _ = COUNTRIES[country, scenario]
    found = millions(country, "strategic", scenario=scenario, method=method)
    assert found["upper_bound"] == pytest.approx(hull, abs=1e-4)
    assert found["objective"] <= best + 1e-4


@each_country
def test_least_cost(country, scenario):
    found = millions(country, "least-cost", scenario=scenario)
    assert found["objective"] == pytest.approx(COUNTRIES[country, scenario][2], abs=1e-4)
    assert found["lower_bound"] == pytest.approx(found["upper_bound"])


@each_country
def test_the_monolith_finds_the_optimum(country, scenario):
    best = COUNTRIES[country, scenario][0]
    if country == "el-salvador":  # proving its last digits takes minutes
        found = millions(country, "strategic", scenario=scenario, method="monolith", gap=0.005)
        assert best * 0.995 <= found["objective"] <= best + 1e-4 <= found["upper_bound"] + 2e-4
    else:
        found = millions(country, "strategic", scenario=scenario, method="monolith")
        assert found["objective"] == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    ("method", "bound", "revenue", "outputs"),
    [
        ("lagrangian", 44_250, 44_250, [150, 100]),
        ("subgradient", 44_250, 44_250, [150, 100]),
        ("monolith", 44_250, 44_250, [150, 100]),
        ("lp-relaxation", 44_625, 37_125, [75, 100]),
        ("concave-hull", 44_625, 37_125, [75, 100]),
    ],
)
def test_two_periods(method, bound, revenue, outputs):
    result = hydroapp.run(example("two-periods"), "strategic", method=method)
    assert result.figures["upper_bound"] == pytest.approx(bound)
    assert result.figures["objective"] == pytest.approx(revenue)
    assert result.tables["sales"]["output_mwh"].tolist() == pytest.approx(outputs)


def test_with_one_reservoir_the_lagrangian_bound_is_the_hulls():
    """Steeger's Theorem 5. Our first stage is exact, so the lake can sell nothing in it."""
    project = with_csv(
        example("two-periods"),
        hydro="""name,max_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s]
                 Lake 1,1.8,1,400""",
        inflows="time,Lake 1 [m3/s]\n2010-01-01T00:00,225\n2010-01-01T01:00,25",
    ).with_study("strategic", owners=[])
    bounds = [
        hydroapp.run(project, "strategic", method=m).figures["upper_bound"]
        for m in ("lagrangian", "concave-hull")
    ]
    assert bounds == pytest.approx([45_000, 45_000])


def test_three_stages():
    figures = hydroapp.run(example("three-stages"), "least-cost").figures
    for name in ("objective", "lower_bound", "upper_bound"):
        assert figures[name] == pytest.approx(25_000 / 3)


@pytest.mark.parametrize(("stay", "expected"), [(None, 10_625), (0.75, 8_072.917)])
def test_costs_that_move_with_the_inflow_and_a_markov_climate(stay, expected):
    def problem(factor):
        costs = example("three-stages").table("thermal_cost")
        costs.iloc[:, 1] *= factor
        project = example("three-stages").with_table("thermal_cost", costs)
        staging = Staging(PlanningData.of(project, configure(project, "least-cost")[1]))
        programs = staging.programs(Dispatch(staging.river, staging.data.grid).build)
        return staging.problem(programs, (), Risk())

    # A node is a climate together with an inflow and the cost that goes with it.
    problems, inflows = [problem(f) for f in (1.5, 1, 0.75)], 0.0036 * np.array([0, 50, 100])
    nodes = [
        [
            Node(p.nodes[t][0].program, Openings.independent(np.array([[a]])), markov_state=climate)
            for climate in (0, 1)
            for p, a in zip(problems, inflows, strict=True)
        ]
        for t in range(3)
    ]
    wet = np.full(3, 1 / 3) if stay is None else np.array([1 / 6, 1 / 3, 1 / 2])
    stay = stay or 1.0
    rows = [np.r_[chance * wet, (1 - chance) * wet[::-1]] for chance in (stay, 1 - stay)]
    later = np.array(rows)
    chain = replace(problems[0], nodes=nodes, transitions=[np.r_[wet, 0, 0, 0][None], later, later])
    with Training(chain) as training:
        assert training.train(Limits(1e-9, 0, 500), check_paths=1) == Stop.GAP
        assert training.bound == pytest.approx(expected, abs=1e-3)


def test_garcias_two_stages():
    project = with_csv(
        example("three-stages"),
        hydro="""name,max_storage [hm3],initial_storage [hm3],productivity [MW/(m3/s)],max_turbine [m3/s]
                 Lake,0.072,0.072,1,100""",
        thermal="name,capacity [MW],cost [USD/MWh]\nCheap,10,50\nDear,15,200",
        thermal_cost="time",
        demand="time,demand [MW]\n2010-01-01T00:00,20\n2010-01-01T01:00,20",
    )
    result = hydroapp.run(project, "least-cost", stages=2, inflow_model="fixed", scenario="Dry")
    assert result.figures["objective"] == pytest.approx(1000)


@needs_outside
@pytest.mark.parametrize(("stages", "expected"), [(2, 357_772_509), slow(3, 571_085_600)])
def test_brazil(stages, expected):
    figures = hydroapp.run(example(OUTSIDE / "brazil-4"), "least-cost", stages=stages).figures
    assert figures["lower_bound"] == pytest.approx(expected, rel=1e-5)
    assert figures["objective"] == pytest.approx(expected, rel=1e-5)
