"""Planes over mean storage and flow: the concave envelope of head times rated output."""

from collections.abc import Callable, Sequence

import pyomo.core as pyo

from hydroapp.network.heads import Layers
from hydroapp.solver.compiler import WATER
from hydroapp.solver.river.model import RiverModel

Terms = list[tuple[float, pyo.Var]]
"""A sum, as factors and variables."""


class HeadPlanes:
    """They are exact when the reservoir is empty or full, and at no flow or full flow."""

    def __init__(
        self,
        model: RiverModel,
        block: pyo.Block,
        stage: int,
        mean_storage: Callable[[int], pyo.Expression],
    ) -> None:
        self._model, self._block, self._stage = model, block, stage
        self._mean_storage = mean_storage
        block.layer = pyo.VarList(doc=WATER)

    def outputs(self, m: int, at_rated_head: Sequence[Terms]) -> list[Terms]:
        """By load block: a machine's output at its true head."""
        river, planes = self._model.river, self._block.head_planes
        machine, hours = river.machines[m], self._model.hours[self._stage].tolist()
        layers = self._model.head_layers[m]
        low, high, share = layers.low, layers.high, self._share(layers)
        outputs = []
        for b, terms in enumerate(at_rated_head):
            output = self._block.head_output[m, b]
            rated = sum(rate * flow for rate, flow in terms)
            full = sum(rate * flow.ub for rate, flow in terms)
            output.bounds = 0, min(high * full, float(machine.max_output[self._stage]) * hours[b])
            outputs.append([(1.0, output)])
            if not full:
                continue
            planes.add(output <= high * rated)
            if m not in self._model.free_spillways:
                planes.add(output >= low * rated)
            if high > low:
                planes.add(output <= low * rated + (share - low) * full)
        return outputs

    def _share(self, layers: Layers) -> pyo.Expression:
        """The head over the rated, at the mean storage.

        A line along the curve would take a row in every load block. Layers of the storage take one
        row in all, and fill from the bottom, where they give the most head.
        """
        if not layers.slopes:
            return layers.low
        above_empty = self._mean_storage(layers.node) - layers.bottom
        if len(layers.slopes) == 1:
            return layers.low + layers.slopes[0] * above_empty
        filled = [self._block.layer.add() for _ in layers.slopes]
        for layer, size in zip(filled, [*layers.sizes, None], strict=True):
            layer.bounds = None if layer is filled[0] else 0, size
        self._block.head_planes.add(sum(filled) == above_empty)
        return layers.low + sum(a * layer for a, layer in zip(layers.slopes, filled, strict=True))
