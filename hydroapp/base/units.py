"""Units of measure. Tables keep the planner's units; models work in hm3, MWh, hours and money."""

from dataclasses import dataclass, field

MONEY = "¤"
"""Stands for the project's currency inside a unit."""

HM3_PER_M3S_HOUR = 0.0036
_CUBIC_FOOT = 0.3048**3


@dataclass(frozen=True, eq=False)
class Quantity:
    """The units that one kind of number may have, each with its factor to the model's unit."""

    rates: dict[str, float]
    """Units of a value that holds over an interval. The first is the default."""
    amounts: dict[str, float] = field(default_factory=dict)
    """Units of an interval's total, in a series."""

    @property
    def units(self) -> dict[str, float]:
        return self.rates | self.amounts

    @property
    def default(self) -> str:
        return next(iter(self.rates))

    def recognise(self, text: str, currency: str) -> str | None:
        """The unit that `text` spells, if it is one of this quantity's."""
        spelled = {_plain(spell(unit, currency)): unit for unit in self.units}
        return spelled.get(_plain(text))


VOLUME = Quantity({"hm3": 1.0, "Mm3": 1.0, "m3": 1e-6})
FLOW = Quantity(  # to hm3 an hour
    {
        "m3/s": HM3_PER_M3S_HOUR,
        "l/s": HM3_PER_M3S_HOUR / 1000,
        "ft3/s": HM3_PER_M3S_HOUR * _CUBIC_FOOT,
    }
)
POWER = Quantity({"MW": 1.0, "kW": 1e-3, "GW": 1e3})
WATER = Quantity(FLOW.rates, VOLUME.rates)
ENERGY = Quantity(POWER.rates, {"MWh": 1.0, "GWh": 1e3, "kWh": 1e-3})
STORED_ENERGY = Quantity(ENERGY.amounts)
PRODUCTIVITY = Quantity({"kWh/m3": 1000.0, "MW/(m3/s)": 1 / HM3_PER_M3S_HOUR})  # to MWh/hm3
ENERGY_PRICE = Quantity({f"{MONEY}/MWh": 1.0, f"{MONEY}/kWh": 1e3, f"{MONEY}/GWh": 1e-3})
WATER_PRICE = Quantity({f"{MONEY}/hm3": 1.0, f"{MONEY}/Mm3": 1.0, f"{MONEY}/m3": 1e6})
SHARE = Quantity({"%": 0.01})
DURATION = Quantity({"h": 1.0, "min": 1 / 60})
COST = Quantity({MONEY: 1.0})
HOURLY_COST = Quantity({f"{MONEY}/h": 1.0})
QUADRATIC_COST = Quantity({f"{MONEY}/MW2/h": 1.0})
RAMP = Quantity({"MW/h": 1.0, "MW/min": 60.0})
COUNT = Quantity({"-": 1.0})


def spell(unit: str, currency: str) -> str:
    """A unit as the planner reads it."""
    return unit.replace(MONEY, currency)


def _plain(text: str) -> str:
    return "".join(text.split()).replace("³", "3").replace("^", "").casefold()
