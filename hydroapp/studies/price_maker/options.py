"""The options of the price-maker study."""

from typing import Annotated, Literal

from hydroapp.market.revenue import Shortfall
from hydroapp.studies.options import About
from hydroapp.studies.planning.baseline_options import BaselineOptions, PoolAreas
from hydroapp.studies.planning.options import FirmOwners, PlanningOptions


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
            "lagrangian: fast and tight. monolith: exact, over the whole horizon. The others are "
            "for comparison.",
            "Market",
        ),
    ] = "lagrangian"
    pool_areas: PoolAreas = False

    @property
    def is_pooled(self) -> bool:
        """An obligation to cover the shortfall is one for the whole system."""
        return self.pool_areas or self.shortfall == "obligation"
