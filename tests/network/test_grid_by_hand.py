"""Blocks, links and deficit tiers, on cases small enough to derive by hand."""

import pytest
from pytest import approx
from rivers import column, run, series, system
from support import with_csv

import hydroapp

DRY = "name,area,productivity [MW/(m3/s)],max_turbine [m3/s]\nDry,North,1,1"
BLOCKS = "name,duration [%],load [%]\nPeak,50,100\nBase,50,100"
TWO_OFFERS = "name,capacity [MW],cost [USD/MWh]\nCoal,100,20\nGas,1000,100"


def two_areas(days=1, north=0, south=100, **tables):
    usual = {
        "hydro": DRY,
        "thermal": "name,area,capacity [MW],cost [USD/MWh]\nCoal,North,1000,20\nGas,South,1000,100",
        "links": "name,from,to,capacity [MW]\nLine,North,South,60",
    }
    project = system(days, **usual | tables)
    return with_csv(project, demand=series("MW", North=[north] * days, South=[south] * days))


def test_half_of_a_loss_falls_on_each_end():
    result = run(two_areas(links="from,to,capacity [MW],loss [%]\nNorth,South,60,10"))
    assert result.figures["objective"] == approx(24 * (63 * 20 + 43 * 100))
    assert result.figures["lost_mwh"] == approx(24 * 6)


def test_losses_rise_in_tranches_and_set_the_price():
    """20 MW lose 2 %, and x more 10 %, so that 19.8 + 0.95 x = 50 arrive."""
    project = two_areas(south=50, link_losses="link,flow [MW],loss [%]\nLine,30,10\nLine,20,2")
    result, more = run(project), 30.2 / 0.95
    assert result.figures["objective"] == approx(24 * 20 * (20.2 + 1.05 * more))
    assert column(result, "market", "price", area="South") == approx([20 * 1.05 / 0.95])


def test_a_link_and_a_thermal_minimum_by_date():
    project = two_areas(
        days=3,
        link_capacity=series("MW", Line=[0, 80, None]),
        thermal_min_output=series("MW", Gas=[0, 30, 0]),
    )
    assert column(run(project), "links", "sent_mwh") == approx([0, 70 * 24, 60 * 24])


def test_a_joint_limit_on_links_is_left_out_with_them():
    project = two_areas(
        joint_limits="name,max_power [MW]\nCut,25", joint_terms="limit,kind,of\nCut,link,Line"
    )
    assert column(run(project), "links", "sent_mwh") == approx([25 * 24])
    assert any("left out: Cut" in note for note in run(project, pool_areas=True).notes)


def test_an_area_with_its_own_deficit_tiers():
    project = two_areas(
        north=100,
        thermal="name,area,capacity [MW],cost [USD/MWh]\nGas,South,0,100",
        deficit="area,depth [%],cost [USD/MWh]\n,100,500\nSouth,10,200\nSouth,90,900",
        links="from,to,capacity [MW]\nNorth,South,0",
    )
    expected = 24 * (100 * 500 + 10 * 200 + 90 * 900)
    assert run(project).figures["objective"] == approx(expected)
    assert run(project, pool_areas=True).figures["objective"] == approx(expected)


def test_blocks_vary_by_stage():
    """Peaks of 6 h at 160 MW, and then of 12 h at 150 MW, around means of 100."""
    project = system(
        days=2,
        hydro=DRY,
        thermal=TWO_OFFERS,
        blocks=BLOCKS,
        block_duration=series("h", Peak=[6, 12], Base=[18, 12]),
        block_load=series("%", Peak=[160, 300], Base=[80, 100]),
    )
    result = run(project)
    assert column(result, "dispatch", "generation_mwh", plant="Gas") == approx([6 * 60, 12 * 50])
    assert column(result, "market", "demand_mwh") == approx([2400, 2400])


def test_block_hours_make_the_stage_but_only_if_they_nearly_fill_it():
    def demand(peak, base):
        lengths = series("h", Peak=[peak] * 2, Base=[base] * 2)
        project = system(days=2, hydro=DRY, blocks=BLOCKS, block_duration=lengths)
        return column(run(project), "market", "demand_mwh")[0], len(hydroapp.check(project))

    assert demand(7, 18) == (approx(2500), 0)
    assert demand(1, 3) == (approx(2400), 1)


def test_blocks_vary_by_area_and_for_renewables():
    """The south peaks at 150 MW while its sun gives all its 80. The north's load stays flat."""
    project = two_areas(
        north=40,
        blocks=BLOCKS,
        block_load=series("%", South__Peak=[150], South__Base=[50]),
        renewables="name,area,output [MW]\nSun,South,40",
        block_output=series("%", Sun__Peak=[200], Sun__Base=[0]),
    )
    result = run(project)
    assert column(result, "dispatch", "generation_mwh") == approx(
        [12 * (100 + 90), 12 * 10, 12 * 80]
    )


@pytest.mark.parametrize(("year", "days"), [(2030, 8), (2032, 9)])
def test_the_last_of_52_weeks_takes_the_days_left_over(year, days):
    last = f"{year}-12-{32 - days}"
    rows = f"{year}-12-{25 - days},100\n{last},100"
    project = with_csv(
        system(hydro=DRY),
        demand=f"time,all [MW]\n{rows}",
        inflows=f"time,Dry [m3/s]\n{rows.replace('100', '0')}",
    )
    result = run(project, start=f"{year}-12-{25 - days}", step="week", stages=2, weeks="52-a-year")
    assert column(result, "market", "demand_mwh") == approx([7 * 2400, days * 2400])
    with pytest.raises(hydroapp.InputError, match=f"starts on {last}"):
        run(project, start=f"{year}-12-30", step="week", weeks="52-a-year")


def test_power_that_is_burnt_in_losses_is_owned_up_to():
    links = "from,to,capacity [MW],loss [%]\nNorth,South,60,10\nSouth,North,60,10"
    thermal = "name,area,capacity [MW],cost [USD/MWh]\nWind,North,1000,{}"
    paid, paying = (
        run(two_areas(south=19, links=links, thermal=thermal.format(c))) for c in (-30, 30)
    )
    back = (60 * 0.95 - 19) / 1.05
    assert f"loses {24 * 2 * back * 0.1:.2f} MWh more on links" in " ".join(paid.notes)
    assert "more on links" not in " ".join(paying.notes)


def test_one_row_of_block_loads_holds_all_year():
    shape = "time,Peak [%],Base [%]\n2030-01-01,150,50"
    project = system(
        3, hydro=DRY.replace("North", ""), thermal=TWO_OFFERS, blocks=BLOCKS, block_load=shape
    )
    assert run(project).figures["objective"] == approx(3 * 12 * (150 * 20 + 50 * 100))
