"""Read and import 130 years of made-up daily flows, and then ten times as many values.

python benchmarks/importing.py
"""

import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import hydroapp
from hydroapp.files.importing.merging import import_series
from hydroapp.files.importing.recipe import Feed, Recipe
from hydroapp.files.reading.reader import read_file
from hydroapp.tables.project import Project

DAYS = pd.date_range("1901-01-01", "2030-12-31", name="Date")
TARGET_SECONDS = 1.0
REPEATS = 3


def flows(gauges: int) -> pd.DataFrame:
    values = np.random.default_rng(0).lognormal(3, 1, (len(DAYS), gauges)).round(2)
    return pd.DataFrame(values, DAYS, [f"Gauge {n + 1} (m3/s)" for n in range(gauges)])


def wide(frame: pd.DataFrame, path: Path) -> None:
    frame.to_csv(path)


def european(frame: pd.DataFrame, path: Path) -> None:
    frame.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y")


def long(frame: pd.DataFrame, path: Path) -> None:
    frame.melt(var_name="Station", ignore_index=False).to_csv(path)


def xlsx(frame: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as file:
        frame.to_excel(file)


def xlsx_long(frame: pd.DataFrame, path: Path) -> None:
    xlsx(frame.melt(var_name="Station", ignore_index=False), path)


def read_and_import(project: Project, path: Path, gauges: int) -> None:
    series = read_file(path).series
    assert [len(one.values) for one in series] == [len(DAYS)] * gauges
    feeds = tuple(Feed(series=one.name, column="Lake") for one in series)
    import_series(project, series, Recipe(feeds=feeds))


def best_time(work: Callable[[], None]) -> float:
    return min(timeit.repeat(work, "gc.enable()", repeat=REPEATS, number=1))


def measure(work: Callable[[], None]) -> tuple[float, float]:
    """The best time in seconds, and the peak of allocated memory in MB from a run of its own.

    The process that parses a workbook is timed, but its memory is not counted.
    """
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return best_time(work), peak / 2**20


def main() -> None:
    project = hydroapp.load("three-stages")
    print(
        f"{len(DAYS):,} made-up daily values (target: under {TARGET_SECONDS:g} s), then ten gauges"
    )
    print(f"{'':10}{'s':>7}{'MB':>7}{'10x: s':>9}{'MB':>7}{'time ratio':>12}{'memory ratio':>14}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "flows"
        for write in (wide, european, long, xlsx, xlsx_long):
            results = []
            for gauges in (1, 10):
                write(flows(gauges), path)
                results.append(measure(partial(read_and_import, project, path, gauges)))
            (seconds, memory), (seconds_10, memory_10) = results
            print(
                f"{write.__name__:10}{seconds:7.2f}{memory:7.0f}{seconds_10:9.2f}{memory_10:7.0f}"
                f"{seconds_10 / seconds:12.1f}{memory_10 / memory:14.1f}"
                + "  over the target"
                * (seconds > TARGET_SECONDS),
                flush=True,
            )


if __name__ == "__main__":
    main()
