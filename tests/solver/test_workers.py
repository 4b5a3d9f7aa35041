import ctypes
import multiprocessing
import sys

import pytest
from games import SmallGame
from oracle import Case, optimum

import hydroapp
from hydroapp.runs.execute import execute, freeze
from hydroapp.studies.monitor import Monitor

CASE = Case.random(1, stages=4)
PROJECT = CASE.project(kind="least-cost", inflow_model="independent", simulations=10, workers=2)


class Saboteur(Monitor):
    """Does something once, after the third round of training."""

    def __init__(self, act, cluster=None):
        self.act, self.cluster, self.rounds = act, cluster, 0

    def should_stop(self):
        self.rounds += 1
        if self.rounds == 3:
            self.act()
        return False


@pytest.fixture
def cluster():
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        pytest.skip("Dask calibrates its clock for ever under Wine")
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "worker_dashboard_address": None,
    }
    with distributed.LocalCluster(host="127.0.0.1", silence_logs=50, **options) as local:
        yield local


def test_two_processes_find_the_optimum():
    assert hydroapp.run(PROJECT, "s").figures["lower_bound"] == pytest.approx(
        optimum(CASE, PROJECT)
    )


def test_a_killed_process_fails_the_run_with_a_reason():
    monitor = Saboteur(lambda: multiprocessing.active_children()[0].kill())
    with pytest.raises(hydroapp.SolverError, match="worker process ended"):
        execute(freeze(PROJECT, "s"), "s", monitor)


def test_a_cluster_gives_the_same_numbers_and_survives_a_lost_worker(cluster):
    import psutil

    remote = hydroapp.run(PROJECT, "s", cluster=cluster.scheduler_address)
    assert remote.figures == hydroapp.run(PROJECT, "s").figures

    victim = psutil.Process(cluster.workers[0].pid)
    findings = execute(freeze(PROJECT, "s"), "s", Saboteur(victim.kill, cluster.scheduler_address))
    assert not victim.is_running()
    assert findings.figures["lower_bound"].value == pytest.approx(optimum(CASE, PROJECT))


def test_a_cluster_finds_the_same_equilibria(cluster):
    project = SmallGame.random(0).project().with_study("e", starts=2, workers=2)
    remote = hydroapp.run(project, "e", cluster=cluster.scheduler_address)
    assert remote.figures == hydroapp.run(project, "e", workers=1).figures


def test_a_worker_of_another_version_and_a_lost_scheduler_each_end_in_one_line(
    cluster, monkeypatch
):
    from hydroapp.solver.parallel import dask_cluster

    address = cluster.scheduler_address
    with monkeypatch.context() as patch:
        patch.setattr(dask_cluster, "VERSION", "9.9")
        with pytest.raises(
            hydroapp.SolverError, match=r"^the worker at \S+ has HydroApp .* is 9\.9"
        ):
            hydroapp.run(PROJECT, "s", cluster=address)
    monkeypatch.setattr(dask_cluster, "_PATIENCE", 2)
    with pytest.raises(hydroapp.SolverError, match=r"^the cluster.*$"):
        execute(freeze(PROJECT, "s"), "s", Saboteur(cluster.close, address))


def test_a_project_cannot_name_a_cluster():
    project = PROJECT.with_study("s", cluster="tcp://127.0.0.1:1")
    with pytest.raises(hydroapp.InputError, match="no such option"):
        hydroapp.run(project, "s")
