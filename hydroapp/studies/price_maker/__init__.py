"""The plan that earns a price-making hydro producer the most (Steeger, chapters 3 and 4)."""

from typing import Annotated, Literal

from hydroapp.market.revenue import Shortfall
from hydroapp.studies.options import About
from hydroapp.studies.planning.baseline_options import BASELINE_TABLES, BaselineOptions, PoolAreas
from hydroapp.studies.planning.options import PLANNING_TABLES, FirmOwners, PlanningOptions
from hydroapp.studies.study import Study


class PriceMakerOptions(BaselineOptions, PlanningOptions):
    owners: FirmOwners = []  # noqa: RUF012 - pydantic copies defaults
    shortfall: Annotated[
        Shortfall,
        About(
            "If rivals fall short",
            "price-cap: the deficit cost sets the price. obligation: the firm must cover the "
            "shortfall unpaid, and pays the deficit cost on what it misses.",
            "Market",
        ),
    ] = "price-cap"
    method: Annotated[
        Literal["lagrangian", "subgradient", "lp-relaxation", "concave-hull", "monolith"],
        About(
            "Method",
            "lagrangian is fast and tight. monolith solves one exact MILP. subgradient, "
            "lp-relaxation and concave-hull are for comparison.",
            "Market",
        ),
    ] = "lagrangian"
    pool_areas: PoolAreas = False

    @property
    def is_pooled(self) -> bool:
        """An obligation to cover the shortfall is one for the whole system."""
        return self.pool_areas or self.shortfall == "obligation"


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
