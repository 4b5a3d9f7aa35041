"""Firms choose on/off schedules, then compete in quantities (Löschenbrand, Wei and Liu)."""

from hydroapp.studies.commitment_game.options import CommitmentOptions
from hydroapp.studies.study import Study

STUDY = Study(
    kind="commitment-game",
    title="Commitment game",
    question="Which plants do competing firms keep on, and what do they then sell and earn?",
    options=CommitmentOptions,
    package=__name__,
    result_tables=(
        "players",
        "equilibria",
        "commitment",
        "market",
        "owners",
        "hydro",
        "storage",
        "profits",
        "profit_distribution",
        "price_fan",
        "prices",
        "combinations",
        "schedules",
    ),
    tabs=("commitment_game",),
)
