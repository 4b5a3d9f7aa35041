"""Options of inflow models and of training."""

from typing import Annotated, Any, Literal

from pydantic import Field

from hydroapp.base.units import MONEY
from hydroapp.grid.blocks import with_block_hours
from hydroapp.studies.options import MOST_STAGES, About, Names, Options
from hydroapp.tables.project import Project
from hydroapp.timeseries.horizon import Horizon
from hydroapp.uncertainty.par_inflows import Memory, ParSettings

MOST_EFFORT = 1000
_FIXED = ("inflow_model", ("fixed",))
_PAR = ("inflow_model", ("par",))
WHEN_RANDOM = ("inflow_model", ("independent", "par"))
Replayed = Annotated[
    Literal["none", "record", "scenarios"],
    About(
        "Replay on",
        "Follow the trained policy through each recorded year, or each scenario. It is set against "
        "perfect foresight, and against the same release in every stage.",
        "Results",
    ),
]
FirmOwners = Annotated[
    Names,
    About(
        "The firm",
        "These owners act as one firm. If none is chosen, all owners of hydro plants do.",
        "Market",
        blank="all hydro owners",
        picks="owner",
    ),
]


class ParOptions(Options):
    par_memory: Annotated[
        Memory,
        About(
            "Memory",
            "shared: how wet the whole system has been, lately and over years. own: each plant's "
            "last inflows. auto: both, but shared alone for over ten gauges with no PAR order, "
            "and none with an order of 0.",
            "Inflows",
            when=_PAR,
        ),
    ] = "auto"
    wetness: Annotated[
        float | None,
        Field(ge=0, le=10),
        About(
            "Wetness today",
            "The last three months' inflow, against the normal for the season.",
            "Inflows",
            unit="%",
            blank="as recorded, or normal",
            when=_PAR,
        ),
    ] = None
    par_order: Annotated[
        int | None,
        Field(ge=0, le=12),
        About(
            "PAR order",
            "How many of a plant's own earlier inflows it depends on. Automatic: 1 beside "
            "shared memory, else chosen by season.",
            "Inflows",
            blank="automatic",
            when=_PAR,
        ),
    ] = None
    openings: Annotated[
        int,
        Field(ge=1, le=1000),
        About("Openings", "Possible inflows in each stage.", "Inflows", when=_PAR),
    ] = 20
    par_residuals: Annotated[
        Literal["multiplicative", "additive"],
        About(
            "Residuals",
            "Multiplicative inflows are seldom negative, and additive ones often. The missing "
            "water is then priced and reported.",
            "Inflows",
            advanced=True,
            when=_PAR,
        ),
    ] = "multiplicative"
    seed: Annotated[
        int,
        Field(ge=0, le=2**31 - 1),
        About("Seed", "The same seed and workers give the same numbers.", "Solver", advanced=True),
    ] = 0

    @property
    def par(self) -> ParSettings:
        fit = self.par_order, self.par_residuals, self.par_memory
        return ParSettings(*fit, self.wetness, self.openings, self.seed)


class TrainingOptions(ParOptions):
    discount_rate: Annotated[
        float,
        Field(ge=0, le=10),
        About("Discount rate", "The yearly rate that later money loses.", "Horizon", unit="%"),
    ] = 0.0
    extra_stages: Annotated[
        int,
        Field(ge=0, le=MOST_STAGES),
        About(
            "Extra stages",
            "Stages planned after the horizon, so that reservoirs are not emptied. They count in "
            "the objective but not in the tables. The series must cover them.",
            "Horizon",
            advanced=True,
        ),
    ] = 0
    inflow_model: Annotated[
        Literal["fixed", "independent", "par"],
        About(
            "Inflow model",
            "fixed: one known series. independent: each stage draws from the scenarios or years. "
            "par: a periodic autoregressive model, in which dry spells last.",
            "Inflows",
        ),
    ] = "fixed"
    scenario: Annotated[
        str | None,
        About(
            "Scenario",
            "The inflow scenario that is taken as known.",
            "Inflows",
            blank="the only series",
            picks="scenario",
            when=_FIXED,
        ),
    ] = None
    simulations: Annotated[
        int,
        Field(ge=0, le=100_000),
        About(
            "Simulated paths",
            "Paths in the final simulation. 0: none.",
            "Inflows",
            when=WHEN_RANDOM,
        ),
    ] = 200
    simulate_on: Annotated[
        Literal["samples", "history"],
        About(
            "Simulate on",
            "Fresh samples from the inflow model, or the recorded years or scenarios. "
            "The bounds always rest on samples.",
            "Inflows",
            when=WHEN_RANDOM,
        ),
    ] = "samples"
    penalty: Annotated[
        float | None,
        Field(gt=0, le=1e9),
        About(
            "Penalty",
            "The cost of breaking a soft limit, for each MWh that the water could yield.",
            "Solver",
            unit=f"{MONEY}/MWh",
            advanced=True,
            blank="1.1 × the deficit cost",
        ),
    ] = None
    gap: Annotated[
        float | None,
        Field(ge=0, le=1),
        About(
            "Gap",
            "Stop when the bounds are this close. Automatic: 1 % where the policy has to be "
            "simulated, else 0.0001 %, or 0.01 % if cyclic. 0: never.",
            "Solver",
            unit="%",
            advanced=True,
            blank="automatic",
        ),
    ] = None
    stall: Annotated[
        float | None,
        Field(ge=0, le=1),
        About(
            "Stall",
            "Stop when the last quarter of the iterations moved the bound by less than this. "
            "Automatic: 0.02 % (price maker 0.1 %) where the policy has to be simulated, else "
            "far less. 0: never.",
            "Solver",
            unit="%",
            advanced=True,
            blank="automatic",
        ),
    ] = None
    iterations: Annotated[
        int | None,
        Field(ge=1),
        About(
            "Iterations",
            "The most forward and backward passes. Automatic: 100 with known inflows, or "
            "300 if cyclic.",
            "Solver",
            advanced=True,
            blank="automatic",
        ),
    ] = None
    time_limit: Annotated[
        float,
        Field(gt=0),
        About("Time limit", "On training; set-up is not counted.", "Solver", "s", advanced=True),
    ] = 600.0
    workers: Annotated[
        int,
        Field(ge=0, le=64),
        About(
            "Workers",
            "Processes that work together. 0: as many as there are free cores.",
            "Solver",
            advanced=True,
            when=WHEN_RANDOM,
        ),
    ] = 1

    def horizon(self, project: Project, extra: int = 0) -> Horizon:
        horizon = super().horizon(project, extra)
        return horizon if self.stage_hours else with_block_hours(project, horizon)

    def repeats_from(self, horizon: Horizon) -> int | None:
        """The stage that follows the last, if any does."""
        return None

    @property
    def replays_on(self) -> str:
        return str(getattr(self, "replay", "none"))


class PlanningOptions(TrainingOptions):
    cyclic: Annotated[
        bool,
        About(
            "Repeat for ever",
            "After the horizon its years come again, so water keeps its worth at the end. It "
            "needs a discount rate.",
            "Horizon",
        ),
    ] = False
    water_values: Annotated[
        str | None,
        About(
            "Water values from",
            "A study that reaches past this one's end. Its cuts value the water that is left.",
            "Horizon",
            blank="the project's end values",
            picks="study",
        ),
    ] = None
    risk_weight: Annotated[
        float,
        Field(ge=0, le=1),
        About(
            "Weight on the worst cases",
            "The weight on CVaR, the mean of each stage's worst outcomes. The plain mean gets "
            "the rest, so 0 is risk neutral.",
            "Risk",
            unit="%",
            when=WHEN_RANDOM,
        ),
    ] = 0.0
    risk_tail: Annotated[
        float,
        Field(gt=0, le=1),
        About(
            "Share of worst cases",
            "The share of each stage's outcomes that count as the worst.",
            "Risk",
            unit="%",
            when=WHEN_RANDOM,
        ),
    ] = 0.1
    polish: Annotated[
        bool,
        About(
            "Polish the plan",
            "After training, re-solve the whole horizon at once, starting from the best plan.",
            "Solver",
            advanced=True,
            when=_FIXED,
        ),
    ] = True

    by_path: Annotated[
        bool,
        About(
            "Tables by path",
            "Keep each simulated path's results, and not only their means and spread. On history "
            "they are kept anyway.",
            "Results",
        ),
    ] = False
    table_effort: Annotated[
        float,
        Field(ge=0, le=MOST_EFFORT),
        About(
            "Effort on water values",
            "1 adds a few seconds, or about a third to a long run. More settles more cells of the "
            "table. 0: no table.",
            "Solver",
            advanced=True,
        ),
    ] = 1.0

    def repeats_from(self, horizon: Horizon) -> int | None:
        return horizon.cycle_start if self.cyclic else None

    @classmethod
    def like(cls, options: TrainingOptions, **changes: Any) -> "PlanningOptions":
        """For a run inside another study, with the options that the two share."""
        shared = {name: value for name, value in options if name in cls.model_fields}
        return cls.model_construct(**shared | changes)


OPERATION_TABLES = (
    "hydro",
    "storage",
    "market",
    "supply",
    "dispatch",
    "duration",
    "blocks",
    "owners",
    "waterways",
    "batteries",
    "head_errors",
    "limits",
    "storage_fan",
    "price_fan",
    "generation_fan",
)
FREE_CORES = {"workers": 0}
"""What a new study starts with."""
REPLAY_TABLES = ("replay", "replay_storage")
PLANNING_TABLES = (
    *OPERATION_TABLES,
    "water_values",
    "water_values_alone",
    "water_values_today",
    "area_water_values",
    "area_water_values_today",
    "areas",
    "by_area",
    "area_supply",
    "exchanges",
    "plants",
    "stored_energy_fan",
    "filling_fan",
    "inflow_energy_fan",
    "drained",
    "by_path",
    "prices_by_path",
    "bounds",
    "reservoirs",
    "cuts",
    "states",
    "paths",
    "end_cuts",
)
