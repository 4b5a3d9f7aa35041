"""Least-cost dispatch: how a system operator, or a perfect market, would run the system."""

from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.study import Study

STUDY = Study(
    kind="least-cost",
    title="Least cost",
    question="What is the water worth when the whole system is run at the least cost?",
    options=PlanningOptions,
    package=__name__,
    views=("bounds", "cuts"),
    exports_model=True,
)
