import re
from pathlib import Path

import numpy as np
import pyomo.core as pyo
import pytest

from hydroapp import SolverError
from hydroapp.solver.compiler import ENERGY, Scale, compile_model
from hydroapp.solver.program import load, solve
from hydroapp.solver.sddp.planes import Planes
from hydroapp.solver.sddp.problem import Risk
from hydroapp.solver.sddp.stopping_rules import Estimate


def program(least):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], bounds=(0, 1000), doc=ENERGY)
    model.need = pyo.Constraint(expr=model.x[0] + 2 * model.x[1] >= least)
    model.spread = pyo.Constraint(expr=model.x[0] >= model.x[1])
    model.objective = pyo.Objective(expr=3 * model.x[0] + 4 * model.x[1] + 7)
    return compile_model(model, Scale.of(1e4, 300, 50), "stage 7")


def test_a_failed_warm_start_is_tried_again_cold():
    highs = load(compiled := program(900))
    highs.setOptionValue("simplex_iteration_limit", 0)
    assert solve(highs, compiled.name)
    assert highs.getObjectiveValue() * compiled.money == pytest.approx(7 * 300 + 7)


def test_a_defeat_names_the_stage_and_leaves_it_in_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(SolverError, match="stage 7") as caught:
        solve(load(program(9000)), "stage 7")
    assert "ROWS" in Path(re.search(r"is in (.*)", str(caught.value))[1]).read_text()


def test_a_full_pool_drops_the_plane_longest_out_of_use():
    planes = Planes(1, capacity=2)
    planes.add(np.array([0.0, 1]))
    planes.add(np.array([0.0, -1]))
    planes.add(np.array([-5.0, 0]))
    assert planes.highest(np.array([1.0, -2]))[0] == 2
    assert planes.rows.tolist() == [[-5, 0], [0, -1]]


def test_risk_weighs_the_worst_tail():
    costs = np.array([10.0, 40, 20, 30])
    assert Risk(0.5, 0.375).weights(costs, np.full(4, 0.25)) @ costs == pytest.approx(
        0.5 * 25 + 0.5 * (2 * 40 + 30) / 3
    )


def test_the_interval_is_students():
    assert Estimate.of(np.array([1.0, 2, 3])).margin == pytest.approx(4.3027 / np.sqrt(3), abs=1e-4)
