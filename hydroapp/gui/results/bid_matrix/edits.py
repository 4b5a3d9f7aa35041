"""What a planner can do to a matrix by hand. The result may break the exchange's rules."""

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError
from hydroapp.gui.text import tr
from hydroapp.market.exchange import nearest_multiple
from hydroapp.market.matrix import Matrix
from hydroapp.validation.cells import LARGEST


def with_volumes(matrix: Matrix, rows: list[int], columns: list[int], volumes: Floats) -> Matrix:
    """One volume fills the cells; a range is laid from their corner."""
    if volumes.size > 1:
        rows, columns = (
            list(range(own[0], own[0] + count))
            for own, count in zip((rows, columns), volumes.shape, strict=True)
        )
        if rows[-1] >= len(matrix.volumes) or columns[-1] >= len(matrix.prices):
            raise InputError(tr("The range does not fit into the matrix from here."))
    if (np.abs(volumes) > LARGEST).any():
        raise InputError(tr("That is too large for a volume."))
    changed = matrix.volumes.copy()
    changed[np.ix_(rows, columns)] = volumes
    return Matrix(matrix.prices, changed)


def filled_from(matrix: Matrix, source: int, rows: list[int], columns: list[int]) -> Matrix:
    changed = matrix.volumes.copy()
    changed[np.ix_(rows, columns)] = matrix.volumes[source, columns]
    return Matrix(matrix.prices, changed)


def with_price(matrix: Matrix, price: float, lot: float) -> Matrix:
    """A new column, which lies on the curves as they are."""
    return _joined(matrix, price, nearest_multiple(matrix.at(np.array([price])).volumes, lot))


def with_moved_price(matrix: Matrix, column: int, price: float) -> Matrix:
    rest = Matrix(np.delete(matrix.prices, column), np.delete(matrix.volumes, column, axis=1))
    return _joined(rest, price, matrix.volumes[:, [column]])


def without_prices(matrix: Matrix, columns: list[int]) -> Matrix:
    if len(columns) >= len(matrix.prices):
        raise InputError(tr("A matrix needs at least one price."))
    return Matrix(np.delete(matrix.prices, columns), np.delete(matrix.volumes, columns, axis=1))


def _joined(matrix: Matrix, price: float, volumes: Floats) -> Matrix:
    if not abs(price) <= LARGEST:
        raise InputError(tr("A price is needed."))
    if price in matrix.prices:
        raise InputError(tr("The matrix has that price already."))
    order = np.argsort(prices := np.r_[matrix.prices, price])
    return Matrix(prices[order], np.hstack([matrix.volumes, volumes])[:, order])
