"""dsvagua.dat: water that is taken out of the river above a plant, or given back to it."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.cascade import DeckCascade, Plant, status_of
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.rows import grouped
from hydroapp.files.systems.reader import counted, listed


def read_withdrawals(
    deck: Deck, cascade: DeckCascade
) -> tuple[dict[Plant, Floats], dict[Plant, Floats]]:
    """m3/s: what is taken by month, and what is given back by month of the year."""
    months, file = deck.months, deck.folder.name("dsvagua")
    net: dict[Plant, Floats] = {}
    dropped: list[object] = []
    passed_down = []
    fields = "codigo_usina", "considera_desvio_usina_NC"
    for (code, moves), rows in grouped(deck.optional("dsvagua", "withdrawals")[0], *fields).items():
        plant, entry = cascade.plants.get(code), cascade.entries.get(code)
        if entry is None:
            dropped.append(code)
        elif status_of(entry) == "NC" and moves and (plant := cascade.first_below(code)):
            passed_down.append(entry.text("nome_usina"))
        elif status_of(entry) == "NC":
            dropped.append(entry.text("nome_usina"))
        if plant is None:
            continue
        for row in rows:
            if 0 <= (month := months.of_date(row, "data")) < months.end:
                net.setdefault(plant, months.full(0.0))[month] += row.signed("valor", blank=0.0)
    net = {plant: months.repeating(flows).round(6) for plant, flows in net.items()}
    taken = {plant: (-flows).clip(0) for plant, flows in net.items()}
    returned = {
        plant: _by_season(deck, flows.clip(0))
        for plant, flows in net.items()
        if (flows[months.planned] > 0).any()
    }
    if net:
        deck.account.read.append(
            f"{file}: the sum of each plant's lines, as withdrawals at "
            f"{counted(sum(bool(flows.any()) for flows in taken.values()), 'plant')}."
            + f" Those of {listed(passed_down)} go to the next plant."
            * bool(passed_down)
        )
    if returned:
        deck.account.simplified.append(
            f"Where {file} gives back more than it takes, the mean for each month of the year is "
            f"added to the plant's inflows: {listed(plant.name for plant in returned)}."
        )
    if dropped:
        deck.account.left_out.append(
            f"{file}, plants that {cascade.file} lacks, or marks NC: {listed(dropped)}."
        )
    return taken, returned


def _by_season(deck: Deck, flows: Floats) -> Floats:
    months = deck.months
    planned = flows[months.planned]
    seasons = months.stages[: len(planned)] % 12
    own = (planned[seasons == month] for month in range(12))
    return np.array([each.mean() if len(each) else planned[0] for each in own])
