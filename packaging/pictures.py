"""Draw the chart on each study's page of the manual: `python packaging/pictures.py [PAGE...]`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

import hydroapp

PAGES = Path(__file__).resolve().parents[1] / "docs" / "studies"
WIDTH = 1000
Run = Callable[[], hydroapp.Result]


def example(project: str, study: str, **options: Any) -> Run:
    return lambda: hydroapp.run(hydroapp.load(project), study, **options)


def market_power() -> hydroapp.Result:
    return hydroapp.market_power(hydroapp.load("honduras"), "strategic")


def backtest() -> hydroapp.Result:
    """Two weeks of one unit with a start cost, on made-up prices around its water value."""
    times = pd.date_range("2030-01-01", periods=42 * 24, freq="h")
    random, shape = np.random.default_rng(0), -np.cos(np.arange(len(times)) * np.pi / 12)
    prices = 40 + 8 * shape + random.normal(0, 4, 42).repeat(24) + random.normal(0, 4, len(times))
    tables: dict[str, dict[str, Any]] = {
        "hydro": {
            "name": ["Lake"],
            "max_storage [hm3]": 100,
            "initial_storage [hm3]": 50,
            "productivity [kWh/m3]": 1,
            "max_turbine [m3/s]": 25,
            "end_value [EUR/hm3]": 40_000,
        },
        "hydro_units": {
            "name": ["Unit"],
            "plant": "Lake",
            "min_output [MW]": 60,
            "start_cost [EUR]": 1000,
        },
        "actual_prices": {"time": times, "Market [EUR/MWh]": prices},
    }
    project = hydroapp.Project(currency="EUR", timezone="Europe/Oslo")
    for name, columns in tables.items():
        project = project.with_table(name, pd.DataFrame(columns))
    project = project.with_study("bids", kind="day-ahead", start=times[0], step="hour", stages=24)
    return hydroapp.backtest(project, "bids", "2030-01-29", 14, workers=1)


CHARTS: dict[str, tuple[Run, str]] = {
    "least-cost": (
        example("honduras", "least-cost", cyclic=True, discount_rate=0.08),
        "Water value by filling: El Cajón",
    ),
    "price-taker": (example("norway", "water-values", bid_scenarios=0), "Storage: Upper"),
    "day-ahead": (example("norway", "bids"), "The bid"),
    "backtest": (backtest, "Cumulative profit lost against perfect foresight"),
    "auction-bidding": (example("auctions", "five-markets"), "Expected sales"),
    "price-maker": (market_power, "Price"),
    "market-equilibrium": (
        example("panama", "high-demand", stages=12, scenarios=2, starts=1),
        "Price",
    ),
    "quantity-game": (example("honduras", "duopoly-year"), "Generation by player"),
    "commitment-game": (example("sweden", "hydro-thermal"), "Commitment plan"),
    "inflow-model": (example("honduras", "inflow-check"), "Energy inflow of a year"),
}


def draw(page: str) -> None:
    (run, chart), path = CHARTS[page], PAGES / f"{page}.png"
    hydroapp.write_report(run(), path, chart=chart)
    image = QImage(str(path)).scaledToWidth(WIDTH, Qt.TransformationMode.SmoothTransformation)
    image.save(str(path), quality=0)  # for a PNG, the tightest compression
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    for page in sys.argv[1:] or CHARTS:
        draw(page)
