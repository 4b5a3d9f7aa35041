"""What an auction sends between areas, and what it leaves over."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING
from hydroapp.grid.grid import Grid
from hydroapp.market.area_clearing import Transmission
from hydroapp.studies.findings import PRICE, format_quantity
from hydroapp.studies.left_out import some
from hydroapp.studies.planning.operation import Operation

_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class Trade:
    """Arrays are [path, stage, block, ...], in MWh."""

    sent: Floats
    """[..., link]."""
    imports: Floats
    """[..., area], net of exports and losses."""

    @classmethod
    def none(cls, grid: Grid, paths: int) -> "Trade":
        shape = (paths, *grid.hours.shape)
        return cls(np.zeros((*shape, len(grid.links))), np.zeros((*shape, len(grid.areas))))

    @classmethod
    def join(cls, parts: list["Trade"]) -> "Trade":
        return cls(*map(np.concatenate, zip(*((p.sent, p.imports) for p in parts), strict=True)))

    def add(self, at: tuple[int, int, int], links: Transmission, by_tranche: Floats) -> None:
        self.sent[at] = np.bincount(links.link, by_tranche, self.sent.shape[3])
        self.imports[at] = links.imports(by_tranche, self.imports.shape[3])

    def in_operation(self, operation: Operation) -> Operation:
        if not self.sent.size:
            return operation
        shown = len(operation.data.shown)
        sent, received = (a.mean(axis=0).sum(axis=1)[:shown] for a in (self.sent, self.imports))
        return replace(operation, sent=sent, received=received)


def clearing_notes(operation: Operation) -> Iterator[str]:
    """On power that nobody takes, and on a deficit cost that nobody gave."""
    grid, shown = operation.data.grid, len(operation.data.shown)
    parts = operation.flows.generation, operation.output, operation.deficit
    supply = sum(part[:, :shown].mean(axis=0).sum() for part in parts)
    supply += 0.0 if operation.received is None else operation.received.sum()
    if (surplus := supply - grid.demand[:shown].sum()) > _ROUNDING * grid.demand[:shown].sum():
        yield f"Must-run output exceeds demand by {format_quantity(surplus, 'MWh', '')}."
    is_capped = (operation.price >= grid.unserved_cost * (1 - 1e-5)).any(axis=(0, 1, 2))
    if len(grid.areas) > 1 and not len(grid.deficit_cost) and is_capped.any():
        areas = some(grid.areas[area] for area in np.flatnonzero(is_capped))
        price = format_quantity(grid.unserved_cost, PRICE, operation.data.currency)
        yield (
            f"{WARNING}the price in {areas} reaches {price}, which is only a stand-in for a "
            "deficit cost. Profits rest on it; add deficit tiers."
        )
