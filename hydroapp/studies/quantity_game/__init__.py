"""Hydro price makers that bid quantities against each other (Steeger, chapter 5)."""

from hydroapp.studies.planning.baseline_options import BASELINE_TABLES
from hydroapp.studies.quantity_game.options import QuantityGameOptions
from hydroapp.studies.study import Study

STUDY = Study(
    kind="quantity-game",
    title="Quantity game",
    question="Where do rival hydro producers settle, when the output of each moves the price?",
    options=QuantityGameOptions,
    package=__name__,
    result_tables=(
        "selected",
        "hydro",
        "market",
        "stages",
        "equilibria",
        "outcomes",
        "bargaining",
        "corners",
        "responses",
        "joint_revenue",
        "players",
        "rules",
        "price_fan",
        "stored_fan",
        "paths",
        "water_values",
        *BASELINE_TABLES,
    ),
    tabs=("quantity_game",),
    usual={"inflow_model": "fixed"},
)
