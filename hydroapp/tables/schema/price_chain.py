"""A Markov chain of prices, for planners who have their own."""

from hydroapp.base import units
from hydroapp.tables.schema.specs import Column, RecordSpec, Spec

_STAGE = Column("stage", "Counted from 1. Blank: every stage with no rows of its own.", units.COUNT)

_PRICES = (
    _STAGE,
    Column("state", "The price state, such as low or high.", required=True),
    Column("block", "The load block. Blank: all the others.", refers_to="blocks"),
    Column("area", "Blank: all the others.", refers_to="area"),
    Column("price", "The price in this state.", units.ENERGY_PRICE, True, True),
)
_TRANSITIONS = (
    _STAGE,
    Column("from", "The state in the stage before. Blank: where the chain starts."),
    Column("to", "The state in this stage.", required=True),
    Column("probability", "Those from one state add up to 100 %.", units.SHARE, True),
)

SPECS: tuple[Spec, ...] = (
    RecordSpec("chain_prices", "Chain: states", _PRICES, part_of="block"),
    RecordSpec("chain_transitions", "Chain: transitions", _TRANSITIONS),
)
