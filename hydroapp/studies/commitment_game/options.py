"""The options of the commitment-game study."""

from typing import Annotated, Literal

from pydantic import Field

from hydroapp.studies.options import About, Names, Options
from hydroapp.studies.planning.options import PlanningOptions


class CommitmentOptions(Options):
    discount_rate: Annotated[
        float, Field(ge=0, le=10), PlanningOptions.about()["discount_rate"]
    ] = 0.0
    owners: Annotated[
        Names,
        About(
            "Players",
            "Each of these owners is a firm that moves the price. All other plants take the "
            "price as given. If none is chosen, every owner of a plant plays.",
            "Game",
            blank="every owner of a plant",
            picks="owner",
        ),
    ] = []  # noqa: RUF012 - pydantic copies defaults
    max_switches: Annotated[
        int | None,
        Field(ge=0, le=1_000),
        About(
            "Most starts and stops",
            "In a schedule that is generated, for a plant with none entered. Automatic: as many "
            "as leave the plant 500 schedules or fewer.",
            "Game",
            blank="automatic",
        ),
    ] = None
    combination: Annotated[
        int | None,
        Field(ge=1),
        About(
            "Report on combination",
            "Give prices, output and profits for the combination with this number, such as "
            "another equilibrium that an earlier run listed.",
            "Game",
            advanced=True,
            blank="the chosen equilibrium",
        ),
    ] = None
    uncertainty: Annotated[
        Literal["scenarios", "lattice"],
        About(
            "Uncertainty",
            "scenarios: those of the demand curve and the inflows. lattice: scenarios sampled "
            "from the lattice, around the mean of those series.",
            "Uncertainty",
        ),
    ] = "scenarios"
    scenario: Annotated[
        str | None,
        About(
            "Inflow scenario",
            "Take this one as known. Demand curve scenarios that go with the inflows' are "
            "narrowed to it as well.",
            "Uncertainty",
            blank="all, by their probabilities",
            picks="scenario",
        ),
    ] = None
    lattice_scenarios: Annotated[
        int,
        Field(ge=1, le=100),
        About(
            "Scenarios",
            "The paths sampled from the lattice are reduced to this many scenarios.",
            "Uncertainty",
            when=("uncertainty", ("lattice",)),
        ),
    ] = 15
    dispatch: Annotated[
        Literal["planned", "by-scenario"],
        About(
            "Dispatch",
            "planned: one plan of output for all scenarios, on the mean demand curve and inflows. "
            "by-scenario: the firms commit their plants, learn the scenario, and then set output.",
            "Uncertainty",
        ),
    ] = "planned"
    max_combinations: Annotated[
        int,
        Field(ge=1, le=200_000),
        About(
            "Most combinations",
            "Up to this many, every combination of schedules is solved. A larger game is searched "
            "by best responses, within this many, and may have equilibria that are not found.",
            "Solver",
        ),
    ] = 10_000
    iterations: Annotated[
        int,
        Field(ge=1),
        About(
            "Starts",
            "The search of a larger game follows best responses from this many combinations.",
            "Solver",
            advanced=True,
        ),
    ] = 20
    time_limit: Annotated[
        float,
        Field(gt=0),
        About(
            "Time limit",
            "On solving combinations; set-up is not counted.",
            "Solver",
            unit="s",
            advanced=True,
        ),
    ] = 600.0
    seed: Annotated[
        int,
        Field(ge=0, le=2**31 - 1),
        About("Seed", "For the lattice's paths and the search's starts.", "Solver", advanced=True),
    ] = 0
