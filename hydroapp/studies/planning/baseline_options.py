"""Options of the studies that rest on a least-cost run of their own."""

from typing import Annotated

from pydantic import Field

from hydroapp.studies.options import About
from hydroapp.studies.planning.options import WHEN_RANDOM, TrainingOptions

BASELINE_TABLES = "least_cost_run", "least_cost_cuts", "least_cost_states"
"""The tables in which a result keeps that run, and in which a saved one is handed to a study."""
BASELINE, BASELINE_CUTS, BASELINE_STATES = BASELINE_TABLES
BASELINE_GAP = 0.02

PoolAreas = Annotated[
    bool,
    About(
        "Pool the areas",
        "Treat all areas as one market with one price, and ignore the links.",
        "Market",
        advanced=True,
    ),
]


class BaselineOptions(TrainingOptions):
    baseline_gap: Annotated[
        float,
        Field(gt=0, le=1),
        About(
            "Gap of least cost",
            "The least-cost run that this study rests on, if any, is trained to this gap. A saved "
            "run on the same inputs is reused.",
            "Solver",
            unit="%",
            advanced=True,
            when=WHEN_RANDOM,
        ),
    ] = BASELINE_GAP
    baseline_iterations: Annotated[
        int | None,
        Field(ge=1),
        About(
            "Iterations of least cost",
            "The most that this run is given. It also ends at the time limit, or after a minute "
            "if that is longer.",
            "Solver",
            advanced=True,
            blank="no limit",
            when=WHEN_RANDOM,
        ),
    ] = None
