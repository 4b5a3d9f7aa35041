"""The options of the day-ahead-bids study."""

from typing import Annotated, Literal

from pydantic import Field

from hydroapp.studies.findings import PRICE
from hydroapp.studies.options import About, Moment, Numbers, Options

_TREE = ("tree", ("multi-stage",))


class DayAheadOptions(Options):
    step: Annotated[
        Literal["hour", "30min", "15min"],
        About("Step", "The length of a period of the plan.", "Horizon"),
    ]
    bid_day: Annotated[
        Moment | None,
        About(
            "Bid day",
            "The day to bid for. Decisions before it are the same in all scenarios.",
            "Bids",
            blank="the second day",
        ),
    ] = None
    bid_by: Annotated[
        Literal["portfolio", "group", "plant"],
        About(
            "Bid by",
            "One matrix for all plants of an area, for each bid_group of the stations, or for "
            "each plant.",
            "Bids",
        ),
    ] = "portfolio"
    water_values: Annotated[
        str | None,
        About(
            "Water values",
            "Value the water left at the end by this study's cuts: those of its latest run if "
            "that is up to date, or else of a new one.",
            "Bids",
            blank="each plant's end value",
            picks="study",
        ),
    ] = None
    exchange: Annotated[
        str | None,
        About(
            "Exchange",
            "The row of the exchange table whose rules apply. With no rows, Nord Pool's do.",
            "Bids",
            blank="the first",
            picks="exchange",
        ),
    ] = None
    reduction: Annotated[
        Literal["exact", "greedy", "beforehand"],
        About(
            "Reduction",
            "How the curves' steps are fitted to the exchange's limit on prices. exact: move them "
            "least. greedy: join the nearest first. beforehand: fix the prices, then solve.",
            "Bids",
        ),
    ] = "exact"
    price_points: Annotated[
        Numbers,
        Field(max_length=1_000),
        About(
            "Price points",
            "The prices to bid at, with ; between them.",
            "Bids",
            unit=PRICE,
            blank="quantiles of the scenarios",
            when=("reduction", ("beforehand",)),
        ),
    ] = []  # noqa: RUF012 - pydantic copies defaults

    scenarios: Annotated[
        int,
        Field(ge=1, le=1_000),
        About("Scenarios", "The forecasts are reduced to at most this many.", "Scenarios"),
    ] = 25
    paired: Annotated[
        bool,
        About(
            "Pair with the inflows",
            "Each price scenario comes with the inflow scenario of the same name. Otherwise each "
            "is crossed with every inflow scenario.",
            "Scenarios",
        ),
    ] = False
    tree: Annotated[
        Literal["fan", "multi-stage"],
        About(
            "Tree",
            "fan: all scenarios part when the bid day begins. multi-stage: they part bit by bit.",
            "Scenarios",
        ),
    ] = "fan"
    first_branches: Annotated[
        int | None,
        Field(ge=1, le=1_000),
        About(
            "First branches",
            "How many branches there are when the bid day begins.",
            "Scenarios",
            blank="half the scenarios",
            when=_TREE,
        ),
    ] = None
    branch_hours: Annotated[
        float,
        Field(ge=1),
        About("Branch every", "The time between branchings.", "Scenarios", "h", when=_TREE),
    ] = 24.0
    extreme_prices: Annotated[
        Numbers,
        Field(max_length=20),
        About(
            "Extreme prices",
            "Each adds an unlikely scenario with that price all through the bid day. The curves "
            "reach beyond the forecasts without them.",
            "Scenarios",
            unit=PRICE,
            blank="none",
        ),
    ] = []  # noqa: RUF012
    past_errors: Annotated[
        int,
        Field(ge=0, le=400),
        About(
            "Past errors",
            "A single price forecast, or a price history alone, becomes up to this many scenarios, "
            "each with the error of an earlier day. 0 makes none.",
            "Scenarios",
        ),
    ] = 40
    mean_inflow: Annotated[
        bool,
        About(
            "Mean inflow", "Plan as if the mean inflow were certain.", "Scenarios", advanced=True
        ),
    ] = False

    worth: Annotated[
        Literal["none", "held-out", "actual"],
        About(
            "Value against",
            "Clear the matrix at these prices, deliver what is sold, and compare with other ways "
            "to bid.",
            "Worth of the bid",
        ),
    ] = "none"
    held_out: Annotated[
        int,
        Field(ge=0, le=1_000),
        About(
            "Held-out prices",
            "So many of the last price scenarios are kept out of the planning, to test the bid on.",
            "Worth of the bid",
        ),
    ] = 0
    imbalance_cost: Annotated[
        float | None,
        Field(gt=0, le=1e9),
        About(
            "Imbalance cost",
            "What is lost, against the day-ahead price, by delivering more or less than was sold.",
            "Worth of the bid",
            unit=PRICE,
            blank="the mean price",
        ),
    ] = None

    backtest_from: Annotated[
        Moment | None,
        About(
            "Back-test from",
            "Bid, clear and deliver day after day from this delivery day, in place of one bid.",
            "Back-test",
            blank="no back-test",
        ),
    ] = None
    backtest_days: Annotated[
        int, Field(ge=1, le=1_000), About("Days", "How many days are bid for.", "Back-test")
    ] = 7
    workers: Annotated[
        int | None,
        Field(ge=1, le=256),
        About("Workers", "Processes that share a back-test.", "Back-test", blank="the free cores"),
    ] = None

    gap: Annotated[
        float,
        Field(ge=0, lt=1),
        About("Gap", "Stop when the plan is proven to be this near the best.", "Solver", "%"),
    ] = 0.001
    time_limit: Annotated[
        float,
        Field(gt=0),
        About("Time limit", "Then the best matrix found so far is kept.", "Solver", "s"),
    ] = 300.0
    later_hours: Annotated[
        float,
        Field(ge=0.25, le=168),
        About(
            "Later periods",
            "After the bid day, stages are merged into periods of this length.",
            "Solver",
            "h",
            advanced=True,
        ),
    ] = 3.0
    iterations: Annotated[
        int,
        Field(ge=1, le=100),
        About(
            "Head iterations",
            "The most times that heads are linearised. 1 keeps them as they start.",
            "Solver",
            advanced=True,
        ),
    ] = 30
    penalty: Annotated[
        float | None,
        Field(gt=0, le=1e9),
        About(
            "Penalty",
            "The cost of breaking a soft limit, for each MWh that the water could yield.",
            "Solver",
            unit=PRICE,
            advanced=True,
            blank="10 × the highest price",
        ),
    ] = None
