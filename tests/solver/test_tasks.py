"""Tasks that hand out jobs and other tasks, on one worker and on two."""

import pytest

from hydroapp.base.problems import SolverError
from hydroapp.solver.parallel.start import start_workers
from hydroapp.solver.parallel.tasks import Job, Stepping, run_task


def fibonacci(n):
    if n < 2:
        return (yield [Job("leaf", "__getattribute__", ("_steps",))]).count(None) * n
    yield []
    return sum((yield [fibonacci(n - 1), fibonacci(n - 2)]))


@pytest.fixture(params=[1, 2])
def workers(request):
    scheme = start_workers(lambda _: (Stepping, ()), request.param)
    yield scheme
    scheme.close()


def test_nested_tasks_get_their_results_in_order(workers):
    assert run_task(fibonacci(10), workers, lambda _: False) == 55


def test_an_error_in_a_job_or_a_task_ends_the_run(workers):
    def failing_jobs():
        yield [Job("", "missing", ())] * 4

    def failing_task():
        yield [fibonacci(5)]
        raise SolverError("no")

    with pytest.raises(SolverError):
        run_task(failing_task(), workers, lambda _: False)
    with pytest.raises(AttributeError):
        run_task(failing_jobs(), workers, lambda _: False)
