"""How long training would take to reach a usable gap, from how the gap has fallen so far."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats

USABLE_GAP = 0.01
_SLOWEST, _FASTEST, _DOUBT = 0.25, 0.6, 0.1
"""Of the exponent in ``gap ∝ seconds ** -exponent``. A steeper fall does not last."""
_FEWEST_ROUNDS, _SHORTEST = 4, 2.0
"""And seconds, from which anything can be told."""
_SPAN = 10
"""The fit starts at the time so far divided by this. Earlier gaps fall much faster."""
_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60), ("seconds", 1))


@dataclass(frozen=True)
class TimeToGap:
    """In seconds of training, with those spent already."""

    likely: float
    soonest: float
    latest: float

    @classmethod
    def of(cls, seconds: Floats, gaps: Floats, gap: float | None = None) -> "TimeToGap | None":
        """From each round's time and gap, and the last `gap` if that has been measured better.

        None if the gap is usable already, or if too little is known.
        """
        if not len(seconds) or (now := seconds[-1]) < _SHORTEST:
            return None
        is_used = (seconds >= now / _SPAN) & (gaps > 0)
        times, logs = np.log(seconds[is_used]), np.log(gaps[is_used])
        if len(times) < _FEWEST_ROUNDS or np.ptp(times) < np.log(2):
            return None
        slope, level = np.polyfit(times - np.log(now), logs, 1, w=np.sqrt(np.gradient(times)))
        gap = float(np.exp(level)) if gap is None else gap
        if not USABLE_GAP < gap < 1:
            return None
        exponents = np.clip(-slope, _SLOWEST, _FASTEST) + np.array([0, _DOUBT, -_DOUBT])
        likely, soonest, latest = (now * (gap / USABLE_GAP) ** (1 / exponents)).tolist()
        return cls(likely, soonest, max(latest, 2 * likely))  # a sampled gap is itself in doubt

    def note(self) -> str:
        return (
            f"A gap of {100 * USABLE_GAP:g} % would take roughly {spoken(self.likely)} of training "
            f"in all, with these workers: perhaps {spoken(self.soonest)}, or "
            f"{spoken(self.latest)}. That extends the trend so far, and is no promise."
        )


def spoken(seconds: float) -> str:
    """To one or two digits."""
    if seconds > 100 * _UNITS[0][1]:
        return "over 100 days"
    unit, size = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    count = seconds / size
    return f"{round(count) if count < 15 else 5 * round(count / 5)} {unit}"
