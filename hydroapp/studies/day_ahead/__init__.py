"""Day-ahead bidding: a price taker's bid matrix, from a stochastic short-term schedule."""

from hydroapp.studies.day_ahead.options import DayAheadOptions
from hydroapp.studies.study import Study

STUDY = Study(
    kind="day-ahead",
    title="Day-ahead bids",
    question="How much should we offer at each price, in each period of tomorrow?",
    options=DayAheadOptions,
    package=__name__,
    result_tables=(
        "bid_matrix",
        "bid_curves",
        "offers",
        "schedule",
        "unit_schedule",
        "scenarios",
        "scenario_sales",
        "price_fan",
        "storage_fan",
        "edited_matrix",
        "worth",
        "worth_by_outcome",
        "delivery",
        "end_cuts",
        "waterways",
        "heads",
        "batteries",
        "limits",
        "candidates",
        "backtest",
        "backtest_days",
        "backtest_delivery",
    ),
    tabs=("bid_matrix",),
    exports_model=True,
    usual={"step": "hour", "stages": 168, "stage_hours": None},
)
