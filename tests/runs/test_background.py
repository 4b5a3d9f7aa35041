import time

import psutil
import pytest
from support import example

from hydroapp.runs.background import BackgroundRun, Order, Said, Shown
from hydroapp.runs.execute import freeze
from hydroapp.studies.findings import Findings


def start(project, study, **options):
    return BackgroundRun(Order(freeze(example(project), study, options), study))


def until(job, wanted):
    while True:
        if found := next(filter(wanted, job.events()), None):
            return found
        time.sleep(0.02)


def the_end(event):
    return isinstance(event, Findings)


def test_a_run_streams_its_tables_and_ends_with_its_findings():
    job = start("two-periods", "strategic")
    assert len(until(job, lambda e: isinstance(e, Shown) and e.name == "bounds").table) == 1
    assert until(job, the_end).figures["objective"].value == pytest.approx(44_250)


@pytest.mark.parametrize(("action", "status"), [("cancel", "cancelled"), ("stop", "stopped")])
def test_a_long_milp_can_be_left(action, status):
    job = start("el-salvador", "strategic", method="monolith", scenario="Medium-Low", gap=0)
    until(job, lambda e: isinstance(e, Said) and "gap" in e.text)
    getattr(job, action)()
    findings = until(job, the_end)
    assert (findings.status, bool(findings.figures)) == (status, action == "stop")


def test_a_killed_run_fails_with_a_reason_and_takes_its_workers_along():
    job = start("honduras", "stochastic", workers=2)
    until(job, lambda e: isinstance(e, Said) and "Iteration" in e.text)
    process = psutil.Process(job._process.pid)
    workers = process.children()
    process.kill()
    findings = until(job, the_end)
    assert (findings.status, "ended unexpectedly" in findings.summary) == ("failed", True)
    assert workers
    _, left = psutil.wait_procs(workers, timeout=5)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in left)
