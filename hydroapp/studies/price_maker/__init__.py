"""The plan that earns a price-making hydro producer the most (Steeger, chapters 3 and 4)."""

from hydroapp.studies.planning.baseline_options import BASELINE_TABLES
from hydroapp.studies.planning.options import PLANNING_TABLES
from hydroapp.studies.price_maker.options import PriceMakerOptions
from hydroapp.studies.study import Study

STUDY = Study(
    kind="price-maker",
    title="Price maker",
    question="What can a producer earn whose output moves the price, and when does it hold back?",
    options=PriceMakerOptions,
    package=__name__,
    result_tables=(*PLANNING_TABLES, *BASELINE_TABLES, "sales", "revenue_curves"),
    views=("bounds", "cuts", "revenue"),
    tabs=("water_values",),
    exports_model=True,
)
