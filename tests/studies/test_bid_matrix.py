"""Matrices, their reduction and their exports; and scenario trees."""

import itertools
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydroapp import InputError
from hydroapp.files.bids import FORMS, matrix_text, read_bids, write_bids
from hydroapp.market import reduction
from hydroapp.market.exchange import nearest_multiple, nord_pool
from hydroapp.market.matrix import Matrix
from hydroapp.market.staircase import Staircase, as_matrix, on_shared_prices
from hydroapp.studies.day_ahead.auction import DayAheadAuction
from hydroapp.uncertainty.tree import Tree, branch_out

seeds = st.integers(0, 2**32)
repeatable = settings(max_examples=25, deadline=None, derandomize=True, database=None)
SMALL = Matrix(np.array([-600, 30.5, 4000]), np.array([[-5, 0, 12.3], [0, 0, 40]]))


def auction(periods=2, groups=("Ours",), start="2030-01-07", **rules):
    starts = pd.date_range(start, periods=periods, freq="h", tz="Europe/Oslo")
    areas = dict.fromkeys(groups, "NO2")
    return DayAheadAuction(replace(nord_pool(), **rules), np.arange(1, periods + 1), starts, areas)


def curves(random, periods, points):
    """Rising, with flats and purchases."""
    steps = random.exponential(20, (periods, points)) * (random.random((periods, points)) < 0.6)
    return [(np.sort(random.normal(40, 15, points)), np.cumsum(own) - 30) for own in steps]


def through(curves, also):
    prices = np.unique(np.concatenate([also, *(prices for prices, _ in curves)]))
    return Matrix(prices, np.array([np.interp(prices, *curve) for curve in curves]))


def integrated(full, kept):
    prices = np.linspace(full.prices[:-1], full.prices[1:], 100).T.ravel()
    gaps = full.at(prices).volumes - full.at(full.prices[kept]).at(prices).volumes
    return np.trapezoid(np.abs(gaps), prices).sum()


def test_the_area_of_a_removed_point():
    matrix = Matrix(np.array([10.0, 20, 30]), np.array([[0.0, 40, 50]]))
    assert reduction.area_lost(matrix, reduction.greedy(matrix, 2)) == pytest.approx(150)


@repeatable
@given(seeds, st.integers(2, 6))
def test_the_exact_reduction_is_the_best_of_all(seed, count):
    full = through(curves(np.random.default_rng(seed), 2, 4), np.zeros(0))
    kept = reduction.exact(full, count)
    choices = [np.array([0, *inner, 7]) for inner in itertools.combinations(range(1, 7), count - 2)]
    assert len(kept) <= count
    assert (
        reduction.area_lost(full, kept) <= min(reduction.area_lost(full, c) for c in choices) + 1e-7
    )
    assert reduction.area_lost(full, kept) == pytest.approx(
        integrated(full, kept), rel=1e-3, abs=1e-6
    )


@repeatable
@given(seeds, st.integers(2, 70))
def test_the_exact_reduction_never_loses_more_than_the_greedy_one(seed, count):
    full = through(curves(np.random.default_rng(seed), 6, 10), nord_pool().limits)
    exact, greedy = (
        integrated(full, rule(full, count)) for rule in (reduction.exact, reduction.greedy)
    )
    assert exact <= greedy * 1.01 + 1e-6
    assert reduction.area_lost(full, reduction.exact(full, count)) <= reduction.area_lost(
        full, reduction.greedy(full, count)
    )


def test_the_greedy_rule_removes_the_cheapest_column_each_time():
    full = through(curves(np.random.default_rng(3), 4, 8), np.zeros(0))
    left = full
    while (size := len(left.prices)) > 7:
        costs = [
            reduction.area_lost(left, np.delete(np.arange(size), c)) for c in range(1, size - 1)
        ]
        left = left.at(np.delete(left.prices, 1 + np.argmin(costs)))
    greedy = reduction.greedy(full, 7)
    assert full.prices[greedy].tolist() == left.prices.tolist()
    assert reduction.area_lost(full, reduction.exact(full, 7)) < reduction.area_lost(full, greedy)


@repeatable
@given(
    seeds,
    st.sampled_from([0.001, 0.01, 0.25, 5]),
    st.sampled_from([0.001, 0.1, 2.5]),
    st.integers(2, 30),
    st.sampled_from(["exact", "greedy"]),
    st.sampled_from(["negative", "positive"]),
    st.sampled_from(list(FORMS)),
)
def test_every_export_obeys_its_rules_and_reads_back(seed, tick, lot, most, rule, sales, form):
    day = auction(
        3, ("=A1", "Å;2"), tick=tick, lot=lot, most_prices=most, sales=sales, min_price=20.0
    )
    random, bids = np.random.default_rng(seed), {}
    for group in day.areas:
        stairs = [
            Staircase.of(p[1:], nearest_multiple(v, lot), tick) for p, v in curves(random, 3, 9)
        ]
        shared = on_shared_prices(stairs, day.rules, np.array([30, 50.0]), rule == "exact")
        bids[group] = as_matrix(shared, day.rules)
    with tempfile.TemporaryDirectory() as folder:
        write_bids(day, bids, path := Path(folder, f"bids{form}"))
        assert read_bids(day, path) == bids
    for matrix in bids.values():
        assert len(matrix.prices) <= most and (matrix.prices[0], matrix.prices[-1]) == (20, 4000)
        assert (np.diff(matrix.prices) > 0).all() and (np.diff(matrix.volumes) >= 0).all()
        for steps in (matrix.prices / tick, matrix.volumes / lot):
            assert steps == pytest.approx(steps.round(), abs=1e-6)


@repeatable
@given(seeds)
def test_rounding_mends_any_matrix(seed):
    random = np.random.default_rng(seed)
    volumes = np.where(random.random((3, 8)) < 0.3, np.nan, random.normal(0, 50, (3, 8)))
    broken = Matrix(np.sort(random.normal(0, 10.0 ** random.integers(-3, 5), 8)), volumes)
    assert broken.faults(nord_pool()) and not broken.rounded(nord_pool()).faults(nord_pool())


def test_each_broken_rule_is_named_and_stops_an_export(tmp_path):
    day, bids = (
        auction(most_prices=2),
        {"Ours": Matrix(np.array([-700, 1.005, 4000]), np.array([[5, 4, np.nan], [0, 0.15, 1]]))},
    )
    assert list(map(str, day.problems(bids))) == [
        "Ours: there are 3 prices, and 2 are allowed",
        "Ours: the limit price -600 is missing",
        "Ours, price -700: the price is outside -600 to 4000",
        "Ours, price 1.005: the price is no multiple of 0.01",
        "Ours, period 1, price 4000: a volume is needed",
        "Ours, period 1, price 1.005: less is offered than at the price before",
        "Ours, period 2, price 1.005: the volume is no multiple of 0.1 MW",
    ]
    for form in FORMS:
        with pytest.raises(InputError, match="breaks the rules of Nord Pool"):
            write_bids(day, bids, tmp_path / f"bids{form}")
    assert not list(tmp_path.iterdir())


def test_the_forms_of_an_export(tmp_path):
    day, bids = (
        auction(groups=["={date}"], auction_id="A-{eve}", shortest_period=60),
        {"={date}": SMALL},
    )
    assert (
        matrix_text(day, bids, "\t", "comma")
        == "'={date} 2030-01-07 (supplied)\t-600\t30,5\t4000\n1\t5\t0\t-12,3\n2\t0\t0\t-40\n"
    )
    write_bids(day, bids, tmp_path / "b.xlsx")
    top = openpyxl.load_workbook(tmp_path / "b.xlsx").active[1]
    assert [(cell.value, cell.data_type) for cell in top[:2]] == [
        ("={date} 2030-01-07 (supplied)", "s"),
        (-600, "n"),
    ]
    write_bids(day, bids, tmp_path / "b.json")
    order = json.loads((tmp_path / "b.json").read_text("utf-8"))
    assert order.pop("curves")[1] == {
        "contractId": "NOR_QH_DA_1-20300107-02",
        "curvePoints": [
            {"price": -600, "volume": 0},
            {"price": 30.5, "volume": 0},
            {"price": 4000, "volume": -40},
        ],
    }
    assert order.pop("comment") == "={date} 2030-01-07 (supplied)"
    assert order == {"auctionId": "A-20300106", "portfolio": "={date}", "areaCode": "NO2"}


def test_a_repeated_hour_needs_an_id_of_its_own(tmp_path):
    day = auction(
        start=pd.Timestamp("2030-10-27T00:00Z").tz_convert("Europe/Oslo"), contract_id="{time}"
    )
    with pytest.raises(InputError, match="two periods the same id"):
        write_bids(day, {"Ours": SMALL}, tmp_path / "b.json")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("b.csv", "", "holds no matrix"),
        ("b.csv", "x,1,2\n1,0,0\n", "a curve is needed for each period, 1 to 2"),
        ("b.csv", "x,1,1\n1,0,0\n2,0,0\n", "the same price twice"),
        ("b.csv", "x,1,2\n1,0,lots\n2,0,0\n", "row 2, column 3: 'lots' is not a number"),
        ("b.json", "[1]", "no file of curve orders"),
        (
            "b.json",
            '{"auctionId": "DA-20300101", "portfolio": "Ours", "areaCode": "NO2"}',
            "no order with",
        ),
    ],
)
def test_a_file_that_does_not_fit(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_bids(auction(), tmp_path / name)


def test_forward_selection_keeps_the_median_and_then_the_farthest_weight():
    paths, chances = (
        np.array([0.0, 1, 2, 10, 11]).reshape(5, 1, 1),
        np.array([0.1, 0.3, 0.2, 0.3, 0.1]),
    )
    follows, kept = branch_out(paths, chances, {0: 2})
    assert follows.ravel().tolist() == [2, 3] and kept == pytest.approx([0.6, 0.4])


@repeatable
@given(seeds)
def test_a_tree_grows_as_asked_and_its_branches_never_meet(seed):
    random = np.random.default_rng(seed)
    follows, chances = branch_out(
        random.normal(size=(30, 6, 2)), random.dirichlet(np.ones(30)), {0: 3, 2: 7, 4: 12}
    )
    tree = Tree.of(follows, chances)
    assert np.bincount(tree.period).tolist() == [3, 3, 7, 7, 12, 12]
    assert np.bincount(tree.period, tree.probability) == pytest.approx(np.ones(6))
    for period in range(1, 6):
        assert len(set(map(tuple, tree.nodes[:, period - 1 : period + 1]))) == len(
            set(tree.nodes[:, period])
        )
