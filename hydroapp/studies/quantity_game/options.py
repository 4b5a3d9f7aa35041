"""The options of the quantity-game study."""

from typing import Annotated, Literal

from pydantic import Field

from hydroapp.market.revenue import Shortfall
from hydroapp.studies.options import About, Names, Options
from hydroapp.studies.planning.baseline_options import (
    BASELINE_GAP,
    BaselineOptions,
)

ROUNDS = 30
"""Of best responses, unless the study says otherwise."""
_PLANNING = BaselineOptions.about()


class QuantityGameOptions(Options):
    owners: Annotated[
        Names,
        About(
            "Players",
            "Each of these owners bids for itself. If none is chosen, all owners of hydro do.",
            "Game",
            blank="all owners of hydro",
            picks="owner",
        ),
    ] = []  # noqa: RUF012 - pydantic copies defaults
    shortfall: Annotated[
        Shortfall,
        About(
            "If others fall short",
            "price-cap: the deficit cost sets the price. obligation: the players must cover the "
            "shortfall unpaid, and pay the deficit cost on what they miss.",
            "Game",
        ),
    ] = "price-cap"
    method: Annotated[
        Literal["complete", "iteration"],
        About(
            "Method",
            "complete lists every equilibrium and chooses among them. iteration, for comparison, "
            "lets the players respond in turn and takes the first that they reach.",
            "Game",
        ),
    ] = "complete"
    storage_levels: Annotated[
        int | None,
        Field(ge=2, le=1001),
        About(
            "Storage levels",
            "Points of the grid, for each player's stored energy. More take longer, and tend to "
            "leave less regret. One stage needs no grid.",
            "Game",
            blank="automatic",
        ),
    ] = None
    discount_rate: Annotated[float, Field(ge=0, le=10), _PLANNING["discount_rate"]] = 0.0
    inflow_model: Annotated[
        Literal["fixed", "independent"],
        About(
            "Inflow model",
            "fixed: one known series. independent: each stage draws from the scenarios or years.",
            "Inflows",
        ),
    ] = "fixed"
    scenario: Annotated[str | None, _PLANNING["scenario"]] = None
    simulations: Annotated[int, Field(ge=0, le=10_000), _PLANNING["simulations"]] = 100
    seed: Annotated[
        int,
        Field(ge=0, le=2**31 - 1),
        About("Seed", "Of the inflows, and of draws between equilibria.", "Solver", advanced=True),
    ] = 0
    iterations: Annotated[
        int,
        Field(ge=1),
        About(
            "Rounds",
            "The most rounds of best responses in a stage.",
            "Solver",
            advanced=True,
            when=("method", ("iteration",)),
        ),
    ] = ROUNDS
    time_limit: Annotated[
        float,
        Field(gt=0),
        About(
            "Time limit",
            "On the work on the storage grid. An automatic grid is chosen to fit it.",
            "Solver",
            "s",
            advanced=True,
        ),
    ] = 3600.0
    baseline_gap: Annotated[float, Field(gt=0, le=1), _PLANNING["baseline_gap"]] = BASELINE_GAP
    baseline_iterations: Annotated[int | None, Field(ge=1), _PLANNING["baseline_iterations"]] = None

    def planning(self) -> BaselineOptions:
        """The options that lay the project's inputs on the stages, and train least cost."""
        shared = set(BaselineOptions.model_fields) - {"iterations", "time_limit"}
        return BaselineOptions(**self.model_dump(include=shared))
