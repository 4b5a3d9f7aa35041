"""Minimum releases, less those that could never change a plan."""

from collections.abc import Mapping

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.cascade import DeckCascade, Plant
from hydroapp.files.systems.newave.changes import dated
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.expansion import Schedule
from hydroapp.files.systems.newave.inflows import DeckFlows
from hydroapp.files.systems.reader import counted, listed


def minimum_releases(
    deck: Deck,
    cascade: DeckCascade,
    schedules: Mapping[Plant, Schedule],
    flows: DeckFlows,
    losses: Mapping[Plant, Floats],
) -> dict[Plant, Floats]:
    """By month, in m3/s, as are the `losses` to withdrawals and evaporation."""
    if deck.flag("desconsidera_vazao_minima"):
        deck.account.left_out.append(
            f"Minimum flows, with VAZMIN and VAZMINT: {deck.settings.file} switches them off."
        )
        return {}
    stages, kept = deck.months.stages, {}
    # [year of the record, stage]: the least that arrives, if the minimums above are met
    from_above: dict[Plant | None, Floats] = {}
    regulated: set[Plant] = set()
    implied, unregulated = [], []
    for plant in cascade.upstream_first:
        usual = plant.data.number("vazao_minima_historica")
        least = dated(deck, plant, "VAZMINT", usual) * schedules[plant].is_filled
        can_hold_back = plant.stores or "CDESVIO" in plant.changes
        if can_hold_back or regulated.intersection(plant.above):
            regulated.add(plant)
        arriving = flows.own[plant][:, stages % 12] + from_above.pop(plant, 0.0)
        passing = (arriving - losses[plant][stages]).clip(0) * (not can_hold_back)
        assured = np.maximum(passing, least[stages]) if plant in regulated else passing
        from_above[plant.below] = from_above.get(plant.below, 0.0) + assured
        if not least[stages].any():
            continue
        if plant not in regulated:
            unregulated.append(plant.name)
        elif (passing >= least[stages]).all():
            implied.append(plant.name)
        else:
            kept[plant] = least
    if unregulated:
        deck.account.left_out.append(
            f"The minimum flows of {counted(len(unregulated), 'plant')} with no reservoir at or "
            f"above them, since no decision changes their flow: {listed(unregulated)}."
        )
    if implied:
        deck.account.left_out.append(
            f"The minimum flows of {counted(len(implied), 'run-of-river plant')}, which the "
            f"minimums above them meet in every month on record: {listed(implied)}."
        )
    return kept
