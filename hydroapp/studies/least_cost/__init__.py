"""Least-cost dispatch: how a system operator, or a perfect market, would run the system."""

from typing import Annotated

from hydroapp.studies.options import About
from hydroapp.studies.planning.baseline_options import PoolAreas
from hydroapp.studies.planning.options import (
    PLANNING_TABLES,
    REPLAY_TABLES,
    PlanningOptions,
    Replayed,
)
from hydroapp.studies.study import Study


class LeastCostOptions(PlanningOptions):
    pool_areas: PoolAreas = False
    dump_surplus: Annotated[
        bool,
        About(
            "Dump surplus power",
            "Let any area throw power away for nothing, as some other models do. Otherwise only "
            "must-run output may exceed demand.",
            "Market",
            advanced=True,
        ),
    ] = False
    replay: Replayed = "none"


STUDY = Study(
    kind="least-cost",
    title="Least cost",
    question="What is the water worth when the whole system is run at the least cost?",
    options=LeastCostOptions,
    package=__name__,
    result_tables=(*PLANNING_TABLES, *REPLAY_TABLES, "links"),
    views=("bounds", "cuts"),
    tabs=("water_values",),
    exports_model=True,
)
