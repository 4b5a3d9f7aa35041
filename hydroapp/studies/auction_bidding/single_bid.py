"""One bid for every state of the unit (the paper's equation 102), and where it cannot be met."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.auction_bidding.dynamic_program import BidPolicy
from hydroapp.studies.auction_bidding.evaluation import Bids, Cases, Expected, follow
from hydroapp.studies.auction_bidding.model import AuctionModel
from hydroapp.studies.auction_bidding.monotone_bids import best_bids


@dataclass(frozen=True, eq=False)
class SingleBid:
    bids: list[list[Ints]]
    """By stage and market: the position of the volume at each level."""
    clashes: Floats
    """[stage, market]: the probability of selling what the unit cannot deliver."""
    profit: float
    """If it then delivers the nearest that it can, and trades the rest at the same price."""

    @classmethod
    def nearest_to(cls, auction: AuctionModel, policy: BidPolicy, rising: bool) -> "SingleBid":
        single: list[list[Ints]] = [[] for _ in range(len(auction))]
        delivered: Bids = [[] for _ in range(len(auction))]
        for cases in follow(auction, policy.bids):
            stage, market, this = cases.stage, cases.market, cases.round
            single[stage].append(bid := _least_squares(cases, rising))
            distance = np.abs(this.volumes - this.volumes[bid, None])[:, :, None]
            nearest = np.where(policy.viable(stage, market, this), distance, np.inf).argmin(axis=1)
            shape = policy.bids[stage][market].shape
            delivered[stage].append(np.broadcast_to(nearest.astype(np.int16), shape))
        clashes = np.zeros((len(auction), len(auction.markets)))
        for cases in follow(auction, delivered):
            promised = cases.round.volumes[single[cases.stage][cases.market][cases.level]]
            clashes[cases.stage, cases.market] = cases.chance @ (cases.sold != promised)
        return cls(single, clashes, Expected(auction, delivered).profit)


def _least_squares(cases: Cases, rising: bool) -> Ints:
    """The bid nearest to those of the states, each weighted by its probability."""
    volumes, prices = cases.round.volumes, cases.round.prices
    weight, moment = (
        np.bincount(cases.level, cases.chance * factor, len(prices))[:, None]
        for factor in (1, cases.sold)
    )
    closeness = 2 * moment * volumes - weight * volumes**2
    everywhere = np.ones((1, len(prices)))
    return best_bids(closeness[..., None], everywhere, volumes, prices, rising)[0, :, 0]
