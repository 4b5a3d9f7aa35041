"""What auction bidding reads. Each row names its auction, so a project can hold several."""

from hydroapp.base import units
from hydroapp.tables.schema.specs import Column, RecordSpec, SeriesSpec, Spec

_AUCTION = Column("auction", "The auction it belongs to.", required=True, refers_to="auctions")
_MARKET = Column("market", "One of that auction's markets. Default: energy.")
_STAGE = Column("stage", "Counted from 1. Default: every stage with no rows.", units.COUNT)

_AUCTIONS = (
    Column("name", "Rows that share a name are one auction's markets, in order.", required=True),
    Column("market", "The market's name. An auction's first sells energy.", required=True),
    Column(
        "reserve",
        "Spinning reserve (the default) needs a running unit; standing reserve does not.",
        choices=("spinning", "standing"),
    ),
    Column("limit", "The most reserve that the unit can sell here. Default: all.", units.POWER),
    Column("cost", "The cost of holding a MW of reserve for an hour.", units.ENERGY_PRICE),
    Column("series", "Its column in the prices table. Default: the market's name."),
)
_LEVELS = (
    _AUCTION,
    _MARKET,
    _STAGE,
    Column("level", "A name for this outcome, such as High.", required=True),
    Column("probability", "Where no transition is given. Default: all equally.", units.SHARE),
    Column("price", "For a MWh, or a MW of reserve for an hour.", units.ENERGY_PRICE, signed=True),
    Column("output", "The unit's sale at this price. Several rows make a curve.", units.POWER),
    Column("demand", "In place of a price: the thermal stack meets this much demand.", units.SHARE),
)
_TRANSITIONS = (
    _AUCTION,
    _MARKET,
    _STAGE,
    Column(
        "from",
        "For energy, its level a stage earlier. For a reserve, the level of the market before.",
        required=True,
    ),
    Column("to", "This market's level.", required=True),
    Column("probability", "Those from one level add up to 100 %.", units.SHARE, True),
)
_FORCED = (
    _AUCTION,
    Column("stage", "The first stage, counted from 1.", units.COUNT, True),
    Column("last_stage", "Default: the same.", units.COUNT),
    Column("state", "What the unit has to be.", required=True, choices=("on", "off")),
)
_OFFERS = (
    _AUCTION,
    Column("start", "When the stage begins, such as 2030-01-31T13:00."),
    Column("stage", "In place of a start: the stage, counted from 1.", units.COUNT),
    Column("price", "The price that this step asked.", units.ENERGY_PRICE, True, True),
    Column("volume", "The size of this step.", units.POWER, True),
)

SPECS: tuple[Spec, ...] = (
    RecordSpec("auctions", "Markets", _AUCTIONS, unique_names=False, most_rows=1_000),
    RecordSpec("auction_levels", "Price levels", _LEVELS, part_of="auction"),
    RecordSpec("auction_transitions", "Transitions", _TRANSITIONS, part_of="auction"),
    RecordSpec("forced_states", "Forced states", _FORCED, part_of="auction"),
    RecordSpec("observed_offers", "Observed offers", _OFFERS, part_of="auction"),
    SeriesSpec("observed_dispatch", "Observed dispatch", units.ENERGY, "auctions"),
)
