"""How a table is declared."""

from dataclasses import dataclass

from hydroapp.base.units import ENERGY, Quantity

TIME = "time"
SCENARIO = "scenario"
MOST_SCENARIOS = 2_000
OUT_OF_RIVER = "-"
"""In `spill_to`: the spill leaves the river, although the turbined water goes on."""
RESERVED_NAMES = (TIME, SCENARIO, OUT_OF_RIVER)
BY_BLOCK = " / "
LINK_BLOCKS = f"links{BY_BLOCK}blocks"
AREA_BLOCKS, RENEWABLE_BLOCKS = f"area{BY_BLOCK}blocks", f"renewables{BY_BLOCK}blocks"
"""Series whose columns read `North / Peak`; or `Peak` alone, for all that have none."""


@dataclass(frozen=True)
class Column:
    name: str
    help: str
    quantity: Quantity | None = None
    """None for text."""
    required: bool = False
    signed: bool = False
    """Whether a negative value makes sense."""
    refers_to: str | None = None
    """What a text names: `owner`, `area`, or the table whose rows it picks from."""
    choices: tuple[str, ...] = ()
    """If given, the only texts allowed."""
    plants_only: bool = False
    """In `hydro`: a row of any other kind leaves it blank, even if it is required."""


@dataclass(frozen=True)
class RecordSpec:
    """A table with a row for each thing."""

    name: str
    title: str
    columns: tuple[Column, ...]
    unique_names: bool = True
    most_rows: int = 20_000
    part_of: str | None = None
    """The column that names what a row describes. The row is deleted with that thing."""

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


@dataclass(frozen=True)
class SeriesSpec:
    """A table with a row for each time and a column for each thing."""

    name: str
    title: str
    quantity: Quantity
    columns_of: str
    """What the columns are named after: `area`, a table, or either by block."""
    overrides: str | None = None
    """The column of that table whose value holds wherever this series gives none."""
    scenarios: bool = False
    signed: bool = False
    yearly: bool = False
    """Whether the last twelve months given repeat in every other year."""

    @property
    def is_setting(self) -> bool:
        """A limit or a cost holds until it is changed. Output and volumes sold have a step."""
        return self.overrides is not None and self.quantity is not ENERGY

    @property
    def is_shape(self) -> bool:
        return self.columns_of in ("blocks", AREA_BLOCKS, RENEWABLE_BLOCKS, LINK_BLOCKS)


Spec = RecordSpec | SeriesSpec

NAME = Column("name", "A name that no other row has.", required=True)
OWNER = Column("owner", "The firm that owns it.", refers_to="owner")
AREA = Column("area", "Where it feeds in. Leave blank if there is one area.", refers_to="area")
