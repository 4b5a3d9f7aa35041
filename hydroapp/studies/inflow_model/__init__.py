"""Diagnostics of the PAR model: its synthetic inflows against the record."""

from hydroapp.studies.planning.options import ParOptions
from hydroapp.studies.study import Study

STUDY = Study(
    kind="inflow-model",
    title="Inflow diagnostics",
    question="Do the synthetic inflows of a PAR model look like the record?",
    options=ParOptions,
    package=__name__,
    result_tables=(
        "droughts",
        "dry_spells",
        "yearly_energy",
        "fan",
        "seasons",
        "autocorrelation",
        "correlation",
    ),
)
