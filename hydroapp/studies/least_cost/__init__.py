"""Least-cost dispatch: how a system operator, or a perfect market, would run the system."""

from hydroapp.studies.least_cost.options import LeastCostOptions
from hydroapp.studies.planning.options import PLANNING_TABLES, REPLAY_TABLES
from hydroapp.studies.study import Study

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
