"""A plant's level, net head and surface, from the polynomials of its record."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.cascade import Plant
from hydroapp.files.systems.newave.changes import dated
from hydroapp.files.systems.newave.deck import Deck

RATED_FILLING = 65
"""In per cent of the useful volume. NEWAVE reports its mean productivity there."""
TOLERANCE = 0.005
"""Of a head curve. Each further point is a column of every stage's LP."""
_MOST_POINTS = 5
_NEGLIGIBLE = 5e-4
_LOSS_IN_PER_CENT = 1


@dataclass(frozen=True, eq=False)
class DeckHead:
    storages: Floats
    metres: Floats
    """At those storages. With only one, the head is constant."""
    rated: float
    by_month: Floats
    """The rated head, with each month's own levels."""


def level(plant: Plant, storage: Floats) -> Floats:
    return np.asarray(_polynomial(plant, "volume_cota")(storage))


def surfaces(plant: Plant) -> tuple[float, float]:
    """km2, when empty and when full."""
    empty, full = _polynomial(plant, "cota_area")(level(plant, np.array(plant.volumes))).clip(0)
    return float(min(empty, full)), float(full)


def head_of(deck: Deck, plant: Plant, weights: Floats) -> DeckHead:
    """The curve has the mean of levels that change by date, with these weights by month."""
    storages = np.linspace(*plant.volumes, 101)
    levels = np.tile(level(plant, storages), (len(deck.months), 1))
    if not plant.stores:
        levels[:] = dated(deck, plant, "CMONT", levels[0, 0], lambda r: r.signed("value"))[:, None]
    usual = plant.data.signed("canal_fuga_medio")
    gross = levels - dated(deck, plant, "CFUGA", usual, lambda r: r.signed("value"))[:, None]
    if plant.data.integer("tipo_perda") == _LOSS_IN_PER_CENT:
        net = gross * (1 - plant.data.share("perdas"))
    else:
        net = gross - plant.data.number("perdas")
    if not 0 < (used := net[deck.months.stages]).min() <= used.max() < 1e4:
        worst = used.min() if used.min() <= 0 else used.max()
        raise plant.data.fault(
            f"{plant.name}'s level, less its tailrace and losses, leaves a head of {worst:,.1f} m"
        )
    planned = deck.months.planned
    mean = np.average(net[planned], axis=0, weights=weights[planned] + 1e-9)
    mean = np.maximum.accumulate(mean)  # a polynomial can turn down just before its end
    kept = _corners(mean)
    return DeckHead(storages[kept], mean[kept], float(mean[RATED_FILLING]), net[:, RATED_FILLING])


def _corners(metres: Floats) -> list[int]:
    """As few points as keep within the tolerance. The rated head is met closely."""
    if np.ptp(metres) < _NEGLIGIBLE * metres[0]:
        return [RATED_FILLING]
    kept, every = [0, len(metres) - 1], np.arange(len(metres))
    while len(kept) < _MOST_POINTS:
        errors = np.abs(np.interp(every, kept, metres[kept]) / metres - 1)
        if errors[RATED_FILLING] > _NEGLIGIBLE:
            kept = sorted([*kept, RATED_FILLING])
        elif errors.max() > TOLERANCE:
            kept = sorted([*kept, int(errors.argmax())])
        else:
            break
    return kept


def _polynomial(plant: Plant, name: str) -> Polynomial:
    return Polynomial([plant.data.number(f"a{n}_{name}", -1e15, 1e15) for n in range(5)])
