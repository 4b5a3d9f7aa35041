import numpy as np
import pytest

from hydroapp.market.clearing import Stack
from hydroapp.market.revenue import RevenueCurve

DEFICIT = Stack(np.array([300.0, 900]), np.array([5.0, 1000]), np.zeros(2))


def stack(prices, volumes):
    return Stack(np.array(prices, float), np.array(volumes, float), np.zeros(len(prices)))


def test_steegers_table_3_3():
    offers = stack([20, 30, 10, 35], [20, 10, 15, 10])
    assert offers.price(40) == 30
    assert offers.dispatch(40.0).tolist() == [20, 5, 15, 0]
    assert (offers.price(35), np.isnan(offers.price(56))) == (20, True)


def test_the_two_period_curve_and_its_outlines():
    curve = RevenueCurve.against(stack([150, 300], [300, 110]), DEFICIT, 400, 400)
    assert np.array(curve.sawtooth()).tolist() == [[0, 100, 100, 400], [0, 30_000, 15_000, 60_000]]
    assert np.array(curve.without_drops()).tolist() == [
        [0, 100, 200, 400],
        [0, 30_000, 30_000, 60_000],
    ]
    assert np.array(curve.hull()).tolist() == [[0, 100, 400], [0, 30_000, 60_000]]


@pytest.mark.parametrize("shortfall", ["price-cap", "obligation"])
@pytest.mark.parametrize("seed", range(20))
def test_the_curve_agrees_with_clearing_point_by_point(seed, shortfall):
    rng = np.random.default_rng(seed)
    rivals = stack(rng.integers(1, 8, 6) * 20, rng.uniform(0, 30, 6))
    demand, capacity, sold = (
        rng.uniform(40, 130),
        rng.uniform(20, 150),
        rng.uniform(0, 40) * (seed % 2),
    )
    curve = RevenueCurve.against(rivals, DEFICIT, demand, capacity, shortfall, sold, 50 * sold)
    owed = max(demand - rivals.total, 0) * (shortfall == "obligation")
    outputs = np.sort(rng.uniform(0, min(demand, capacity), 200))
    prices = np.array([(rivals + DEFICIT).price(demand - output) for output in outputs])
    missed = DEFICIT.dispatch(np.maximum(owed - outputs, 0)) @ DEFICIT.prices
    expected = prices * np.maximum(outputs - owed, 0) - missed + sold * (50 - prices)
    assert curve.revenue(outputs) == pytest.approx(expected)

    exact, hull = (np.interp(outputs, *points) for points in (curve.without_drops(), curve.hull()))
    assert (exact >= np.maximum.accumulate(expected) - 1e-6).all()
    assert (hull >= expected - 1e-6).all()
    x, y = curve.hull()
    assert (np.diff(np.diff(y) / np.diff(x)) < 0).all()
    assert curve.revenue(x) == pytest.approx(y, abs=1e-6)
