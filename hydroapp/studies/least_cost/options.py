"""The options of the least-cost study."""

from typing import Annotated

from hydroapp.studies.options import About
from hydroapp.studies.planning.baseline_options import PoolAreas
from hydroapp.studies.planning.options import (
    PlanningOptions,
    Replayed,
)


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
