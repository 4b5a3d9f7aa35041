"""A script's own HiGHS, a full memory, Excel's limits, and a run that outlasts its time limit."""

import highspy
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape
from support import cli, example

import hydroapp
from hydroapp.files.exporting import write_tables
from hydroapp.runs import overtime
from hydroapp.solver.sddp.stage import Stage
from hydroapp.studies.planning.staging import Staging


def own_solve():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.maximize(highs.addVariable(0, 7))
    return highs.getObjectiveValue()


def test_a_script_may_solve_on_two_threads_before_and_after_a_run():
    highspy.Highs.resetGlobalScheduler(True)
    try:
        assert own_solve() == 7
        result = hydroapp.run(example("two-periods"), "strategic")
        assert result.figures["objective"] == pytest.approx(44_250)
        assert own_solve() == 7
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_running_out_of_memory_ends_in_one_line(monkeypatch):
    monkeypatch.setattr(Stage, "_run", lambda *_: bytearray(2**62))
    done = cli("run", "three-stages", "least-cost")
    assert done.stderr.splitlines()[-1].startswith("Error: the computer ran out of memory")
    with pytest.raises(hydroapp.SolverError, match="out of memory"):
        hydroapp.run(example("three-stages"), "least-cost")


def test_excel_gets_old_dates_and_any_character(tmp_path):
    texts = ["a\x01b", "\uffff\ud800", "_x0041_", "=1+1 🌊"]
    days = ["1750-03-01", "1899-12-31", "1900-02-28", "2030-01-01"]
    frame = pd.DataFrame(
        {"t": pd.to_datetime(days, utc=True), "name\x02": pd.Series(texts, dtype=object)}
    )
    write_tables({"t": frame.assign(x=[1, float("inf"), None, 2])}, tmp_path / "t.xlsx", "UTC")
    header, *rows = openpyxl.load_workbook(tmp_path / "t.xlsx").active.values
    assert [row[0] for row in rows] == days and [row[2] for row in rows] == [1, "inf", None, 2]
    assert [unescape(text) for text in (header[1], *(row[1] for row in rows))] == [
        "name\x02",
        *texts,
    ]


def test_a_run_that_outlasts_its_limit_says_where_the_time_went(monkeypatch):
    class Clock:
        now = 0.0

        def perf_counter(self):
            return self.now

    def slow(*arguments):
        clock.now += 10
        return build(*arguments)

    clock, build = Clock(), Staging.program
    monkeypatch.setattr(overtime, "time", clock)
    monkeypatch.setattr(Staging, "program", slow)
    late, in_time = (
        hydroapp.run(example("three-stages"), "least-cost", time_limit=s) for s in (20, 40)
    )
    assert "took 30 s, and its time limit is 20 s" in late.notes[-1]
    assert "building the stages 30 s" in late.notes[-1]
    assert "time limit" not in " ".join(in_time.notes)
