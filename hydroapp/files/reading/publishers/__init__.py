"""What particular publishers leave unsaid, supplied where a file has their shape."""

from collections.abc import Callable
from dataclasses import replace

from hydroapp.files.reading.block import Block
from hydroapp.files.reading.cells import Cells
from hydroapp.files.reading.hints import Hints
from hydroapp.files.reading.numbers import UNGROUPED
from hydroapp.files.reading.publishers import flows, omie, prices

_WITHOUT_HEADER: tuple[Callable[[Cells], Cells | None], ...] = (
    omie.prepare,
    flows.psr,
    flows.zrxp,
    flows.imgw,
)
_WITH_HEADER: tuple[Callable[[Block, list[str]], Hints | None], ...] = (
    flows.usgs,
    flows.usgs_api,
    flows.grdc,
    flows.hydat,
    flows.ana,
    prices.energinet,
    prices.smard,
    prices.nord_pool,
    prices.entsoe,
    prices.aemo,
)


def prepare(cells: Cells) -> Cells:
    """Give a header to the formats that have none to speak of."""
    return next(filter(None, (publisher(cells) for publisher in _WITHOUT_HEADER)), cells)


def annotate(block: Block, hints: Hints, notes: list[str]) -> tuple[Block, Hints]:
    """Add the names, units and times that a table's publisher is known to use."""
    for publisher in _WITH_HEADER:
        if (known := publisher(block, notes)) is not None:
            # Made anew, so that nothing derived from the old names is kept.
            block = replace(block, likely_decimal=None if publisher is prices.smard else UNGROUPED)
            return block, replace(
                hints,
                timezone=hints.timezone or known.timezone,
                dates=hints.dates or known.dates,
                stamps=hints.stamps or known.stamps,
            )
    return block, hints
