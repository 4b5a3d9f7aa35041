"""The innermost recursion, over price levels: the best bid that never falls."""

import numpy as np

from hydroapp.base.arrays import Floats, Ints
from hydroapp.studies.auction_bidding.state_machine import SLACK

_UNLIKELY = 1e-10
"""The weight of a level that should not occur, so that the bid makes sense there too."""
_AT_ONCE = 2_000_000


def best_bids(
    worth: Floats, transition: Floats, volumes: Floats, prices: Floats, rising: bool
) -> Ints:
    """[level before, level, state]: the volume to sell, given `worth` [level, volume, state].

    Of equally good volumes it is the smallest.
    """
    if len(volumes) > 1 and volumes[1] == 0:  # off, or on with no output: the same to the market
        merged = worth[:, 1:].copy()
        merged[:, 0] = worth[:, :2].max(axis=1)
        bids = best_bids(merged, transition, volumes[1:], prices[:, 1:], rising)
        return bids + ((bids > 0) | (worth[:, 1] > worth[:, 0]))
    best = worth.argmax(axis=1).astype(np.int16)
    bids = np.broadcast_to(best, (len(transition), *best.shape))
    if not rising or len(best) == 1:
        return bids
    # In most states each level's own best volume makes a bid that rises, whatever came before.
    reach = _reach(prices)
    breaks = (best[1:] < best[:-1]) | (best[1:] > np.take_along_axis(reach, best[:-1], axis=1))
    if len(states := np.flatnonzero(breaks.any(axis=0))):
        bids, weights = bids.copy(), np.maximum(transition, _UNLIKELY)
        batches = -(-len(states) * transition.size * len(volumes) // _AT_ONCE)
        for batch in np.array_split(states, min(batches, len(states))):
            bids[..., batch] = _climb(worth.take(batch, axis=2), weights, reach)
    return bids


def _reach(prices: Floats) -> Ints:
    """[level, volume]: the most that a bid through this point can sell at the next level.

    Selling more must not push the price below this point's. Nor can the two prices be equal if
    this level would then take the extra volume as well.
    """
    beyond = np.column_stack([prices[:, 1:], prices[:, -1]])
    least = np.maximum(prices - SLACK, beyond + SLACK)
    counts = [np.searchsorted(-above, -low) for above, low in zip(prices[1:], least, strict=False)]
    return np.maximum(np.array(counts) - 1, np.arange(prices.shape[1]))


def _climb(worth: Floats, weights: Floats, reach: Ints) -> Ints:
    """The paper's equations 55 to 58, for many states and earlier levels at once."""
    levels, count, states = worth.shape
    total = (weights.T[:, None, :, None] * worth[:, :, None]).reshape(levels, count, -1)
    for level in reversed(range(levels - 1)):
        total[level] += _best_within(total[level + 1], reach[level].tolist())

    bids, volumes = np.empty((levels, total.shape[2]), dtype=np.int16), np.arange(count)[:, None]
    bids[0] = total[0].argmax(axis=0)
    for level in range(1, levels):
        below = bids[level - 1]
        np.putmask(total[level], (volumes < below) | (volumes > reach[level - 1, below]), -np.inf)
        bids[level] = total[level].argmax(axis=0)
    return bids.reshape(levels, len(weights), states).swapaxes(0, 1)


def _best_within(total: Floats, reach: list[int]) -> Floats:
    """For each volume, the most from there up to its reach."""
    best, last = np.empty_like(total), -1
    for volume in reversed(range(len(reach))):
        if reach[volume] == last:
            np.maximum(total[volume], best[volume + 1], out=best[volume])
        else:
            last = reach[volume]
            total[volume : last + 1].max(axis=0, out=best[volume])
    return best
