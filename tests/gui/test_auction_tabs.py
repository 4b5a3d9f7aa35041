"""Auction bidding in the window."""

from gui.planner import traces
from support import example

from hydroapp.tables.project import get_table


def test_the_bids_and_the_state_machine_are_drawn(planner, tmp_path):
    planner.open(example("auctions").with_study("hydro-independent", single_bid=True))
    page = planner.run("hydro-independent")
    bids, states = page.views["auction_bids"], page.views["auction_states"]
    page.tabs.setCurrentWidget(bids)
    stairs = traces(bids.plot)["This bid"]
    assert (stairs.x[1], stairs.y.tolist()) == (25, [0, 0, 100, 100])
    assert "2,875 USD" in bids.sentence.text()
    bids.choices["stage"].setCurrentIndex(1)
    bids.choices["state"].setCurrentText("0 MWh")
    assert traces(bids.plot)["Price levels"].y.tolist() == [0, 0]
    assert set(traces(bids.plot)["One bid for all states"].y) == {50}

    page.tabs.setCurrentWidget(states)
    assert states.diagram.arrows["100 MWh", "50 MWh"] == "50 MW"
    assert ("0 MWh", "50 MWh") not in states.diagram.arrows
    states.diagram.save(tmp_path / "machine.png")
    assert (tmp_path / "machine.png").stat().st_size > 5_000


def test_observed_offers_are_recognised_by_the_wizard(planner, tmp_path):
    def confirm(wizard):
        planner.wait(lambda: not wizard.reader.pending)
        planner.click(wizard.confirm)

    planner.open(example("auctions"))
    path = tmp_path / "offers.csv"
    path.write_text("Auction,Period,Price (USD/MWh),Quantity (MW)\nPower in both,1,39,50\n")
    planner.will_choose_file(path)
    planner.will_answer(confirm)
    planner.press("Ctrl+I")
    offers = get_table(planner.project, "observed_offers").frame
    assert offers.to_numpy().tolist() == [["Power in both", "", 1, 39, 50]]
