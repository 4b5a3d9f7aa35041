"""New Zealand from JADE's own files, against the results that JADE's tests assert."""

import re
import time

from common import OUTSIDE, apart, need_outside

import hydroapp

CASES = (
    ("2008/run.csv", False, "objective", 128_312_101.50),
    ("2019/run.csv", False, "objective", 138_197_246.86),
    ("2008/run.csv", True, "objective", 9_803_982_135.43),
    ("2008/run2.csv", False, "lower_bound", 72_224_064.0),
    ("2008/run4.csv", False, "lower_bound", 9.79e8),
)
"""The run file, whether the lines are cut, the figure, and its published value in NZD."""


def solve(run_file: str, without_lines: bool, figure: str) -> tuple[float, float, float]:
    """JADE's figure, the seconds of the run, and those of reading and running."""
    started = time.perf_counter()
    project = hydroapp.load(OUTSIDE / "jade-nz" / run_file)
    constant = [*re.findall(r"add ([\d,.]+) NZD", project.description), "0"][0].replace(",", "")
    if without_lines:
        for name in ("link_capacity", "link_losses", "links"):
            project = project.with_table(name, project.table(name).iloc[:0])
    result = hydroapp.run(project, "imported")
    return result.figures[figure] + float(constant), result.seconds, time.perf_counter() - started


if __name__ == "__main__":
    need_outside()
    for run_file, without_lines, figure, published in CASES:
        (value, seconds, whole), memory = apart(solve, run_file, without_lines, figure)
        print(
            f"{run_file}{', no lines' * without_lines}: {value:,.2f} NZD, off by "
            f"{value / published - 1:.1e}; {seconds:.1f} s, {whole:.1f} s with reading and "
            f"imports, {memory:.0f} MB"
        )
