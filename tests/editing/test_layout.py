"""The automatic layouts, and the lines that arcs take."""

import itertools
import random

import numpy as np
import pytest
from editing.valley import valley
from support import with_csv

from hydroapp.editing import diagram
from hydroapp.editing.courses import river_courses
from hydroapp.network.topology import routes_of
from hydroapp.tables.project import Project


def braided(seed, count=60):
    """Rivers that join, with channels that fork off and rejoin farther down."""
    rng = random.Random(seed)

    def below(node):
        return f"N{rng.randrange(max(node - 5, 0), node)}"

    nodes = [f"N{n},1,1,{below(n) if n % 20 else ''}" for n in range(count)]
    ways = [f"W{i},N{n},{below(n)}" for i, n in enumerate(rng.choices(range(1, count), k=14))]
    return with_csv(
        Project(),
        hydro="\n".join(["name,productivity [kWh/m3],max_turbine [m3/s],turbine_to", *nodes]),
        waterways="\n".join(["name,from,to", *ways]),
    )


def along(course):
    t = np.linspace(0, 1, 21)[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    return np.vstack([weights @ course[i : i + 4] for i in range(0, len(course) - 1, 3)])


@pytest.mark.parametrize("project", [valley(), *map(braided, range(5))])
def test_water_runs_downhill_and_no_arc_crosses_a_node_or_hides_another(project):
    spots, routes = diagram.positions(project), routes_of(project)
    for (x, y), (other_x, other_y) in itertools.combinations(spots.values(), 2):
        assert abs(x - other_x) >= diagram.COLUMN - 1 or abs(y - other_y) >= diagram.ROW - 1
    ends = [(route.source, route.target) for route in routes]
    lines = [along(course) for course in river_courses(spots, dict.fromkeys(spots, 14.0), ends)]
    for route, line in zip(routes, lines, strict=True):
        if route.target:
            assert (spots[route.target][1] < spots[route.source][1]) == (route.kind == "pump")
            assert np.hypot(*(line[-1] - spots[route.target])) < 25
        others = [at for name, at in spots.items() if name not in (route.source, route.target)]
        assert np.linalg.norm(line[:, None] - others, axis=2).min() > 20
    for (a, one), (b, other) in itertools.combinations(zip(ends, lines, strict=True), 2):
        if {*a} == {*b}:
            assert np.linalg.norm(one[:, None] - other, axis=2).min(axis=1).max() > 6


def test_a_river_with_a_loop_or_an_unknown_name_is_still_laid_out():
    hydro = (
        "name,turbine_to,productivity [kWh/m3],max_turbine [m3/s]\nA,B\nB,C\nC,A\nD,D\nE,Nowhere"
    )
    assert len(set(diagram.positions(with_csv(Project(), hydro=hydro)).values())) == 5


@pytest.mark.parametrize("links", ["AB", "AB BC", "AB BC CA", "AB AC AD AE AF AG", "AB CD DE EC"])
def test_areas_do_not_overlap(links):
    rows = [f"{a},{b},1" for a, b in links.split()]
    project = with_csv(Project(), links="\n".join(["from,to,capacity [MW]", *rows]))
    spots = diagram.area_positions(project, sorted(set(links) - {" "}))
    for (x, y), (other_x, other_y) in itertools.combinations(spots.values(), 2):
        assert abs(x - other_x) > 190 or abs(y - other_y) > 110
