"""Reservoirs: their size, their levels, and their limits by date."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.shop.case import ShopCase
from hydroapp.files.systems.shop.objects import Curve, ShopObject

_AGREEMENT = 0.001
"""Of the largest volume: two that are nearer than this say the same."""


@dataclass(frozen=True, eq=False)
class ShopReservoir:
    levels: Curve
    lowest: float
    """hm3, like the next two."""
    highest: float
    start: float

    @property
    def start_level(self) -> float:
        return float(self.levels.at(self.start))


def convert_reservoir(case: ShopCase, lake: ShopObject) -> ShopReservoir:
    levels = _levels(lake)

    def volume(level: Floats | float) -> Floats:
        return np.asarray(np.interp(level, levels.y, levels.x))

    def differ(one: float, other: float) -> bool:
        return abs(one - other) > _AGREEMENT * levels.x[-1]

    at_hrl = float(volume(lake.number("hrl", np.inf, signed=True)))
    highest = lake.number("max_vol", at_hrl)
    if lake.get("hrl") and differ(highest, at_hrl):
        lake.note(f"max_vol of {highest:g} hm3 is used, though hrl gives {at_hrl:g}")
    lowest = float(np.clip(volume(lake.number("lrl", -np.inf, signed=True)), 0, highest))
    # SHOP writes 0 for whichever of the two was not given.
    level, given = lake.number("start_head", np.nan, signed=True), lake.number("start_vol", np.nan)
    by_level = not np.isnan(level) and (level != 0 or np.isnan(given))
    if by_level:
        stated, given = given, float(volume(level))
        if stated and differ(stated, given):
            lake.note(f"start_head gives {given:g} hm3, and start_vol of {stated:g} is not used")
    elif np.isnan(given):
        given = lowest
        lake.note("With no start_head or start_vol, a reservoir starts empty")
    start = float(np.clip(given, lowest, highest))
    if abs(start - given) > 1e-6 or (by_level and not levels.y[0] <= level <= levels.y[-1]):
        beyond = f"{level:g} m" if by_level else f"{given:g} hm3"
        lake.note(f"A start of {beyond}, beyond the range, is moved to its edge at {start:g} hm3")

    row = case.nodes[lake]
    row |= {"min_storage": lowest, "max_storage": highest, "initial_storage": start}
    for storage, metres in zip(levels.x, levels.y, strict=True):
        case.add("level_curves", plant=lake.label, storage=storage, level=metres)
    for end, tighter, sign, edge in (("min", np.fmax, 1, lowest), ("max", np.fmin, -1, highest)):
        limit = lake.series(f"{end}_vol_constr")
        limit = np.where(np.isnan(limit), volume(lake.series(f"{end}_head_constr", True)), limit)
        if not np.isnan(tactical := lake.series(f"tactical_limit_{end}")).all():
            if sign * (tactical[0] - start) > 0:  # at the study's penalty, it would force a spill
                lake.asked.remove(f"tactical_limit_{end}")
            else:
                lake.note("Tactical limits are soft limits at the study's own penalty")
                limit = tighter(limit, tactical)
        if (sign * (limit - edge) > 0).any():
            case.add_series(f"{end}_storage", lake.label, limit.clip(lowest, highest))
    if lake.get("flow_descr"):
        lake.note("Spill may be released at any level, and flow_descr does not set it")
    return ShopReservoir(levels, lowest, highest, start)


def _levels(lake: ShopObject) -> Curve:
    if len(curves := lake.functions("vol_head")) != 1:
        raise lake.fault("vol_head", "one curve is needed")
    volumes, levels = curves[0].x, curves[0].y
    if (np.diff(levels) < 0).any() or volumes[0] < 0:
        raise lake.fault("vol_head", "volumes start from 0 or more, and the level may never fall")
    rises = np.diff(levels, prepend=-np.inf) > 0
    return Curve(0.0, volumes[rises], levels[rises])
