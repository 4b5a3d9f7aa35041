"""Money at different times. Apart from the calendar, so that workers need not import pandas."""

import numpy as np

from hydroapp.base.arrays import Floats


def present_values(discounts: Floats) -> Floats:
    """What a unit of money in each stage is worth at the start, from each one's discount."""
    return np.r_[1.0, np.cumprod(discounts[:-1])]
