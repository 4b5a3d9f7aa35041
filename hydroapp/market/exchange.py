"""An exchange's rules for curve orders, and the ids that it expects."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from hydroapp.base.about import RESOURCES
from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem, raise_errors, suggest
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.schema import RECORDS

ORDER_IDS = ("auction_id", "portfolio", "area_code")
_OF_ORDER = ("date", "eve", "area", "group")
_OF_CONTRACT = (*_OF_ORDER, "period", "period:2", "period:3", "time")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_DECIMALS = 9


@dataclass(frozen=True)
class Rules:
    """As in the table `exchange`. Between two prices of a curve, the exchange interpolates."""

    name: str
    min_price: float
    max_price: float
    tick: float
    lot: float
    most_prices: int
    shortest_period: float
    longest_period: float
    limit_prices: str
    sales: str
    auction_id: str
    portfolio: str
    area_code: str
    contract_id: str

    @classmethod
    def of(cls, project: Project, name: str | None = None) -> "Rules":
        """The named row, or else the first; Nord Pool's where that says nothing."""
        names, table = names_of(project, "exchange"), get_table(project, "exchange")
        if name is not None and name not in names:
            message = f"no row of exchange is named '{name}'{suggest(name, names)}"
            raise InputError(Problem(message, field="exchange"))
        if not names:
            return nord_pool()
        row, given = names.index(name or names[0]), dict[str, Any]()
        for column in RECORDS["exchange"].columns:
            value: Any = table.frame[column.name].iloc[row]
            if column.quantity:
                value = float(values_of(project, "exchange", column.name, np.nan)[row])
            if value != "" and pd.notna(value):
                given[column.name] = value
        rules = replace(nord_pool(), **given)
        raise_errors(
            Problem(message, "exchange", row + 1, field, rules.name)
            for field, message in rules._faults()
        )
        return replace(rules, most_prices=int(rules.most_prices))

    @property
    def limits(self) -> Floats:
        """The prices that every curve must have."""
        return np.array([self.min_price, self.max_price] * (self.limit_prices == "required"))

    @property
    def sign(self) -> float:
        """Of a sale, in the exchange's files."""
        return -1.0 if self.sales == "negative" else 1.0

    def allowed_prices(self, prices: Floats) -> Floats:
        """The nearest that can be bid."""
        return np.clip(nearest_multiple(prices, self.tick), self.min_price, self.max_price)

    def _faults(self) -> Iterator[tuple[str, str]]:
        for field in ("tick", "lot"):
            if getattr(self, field) < 1e-6:
                yield field, "must be at least 0.000001"
                return
        if self.max_price <= self.min_price:
            yield "max_price", f"must be above min_price, {self.min_price:g}"
        for field in ("min_price", "max_price"):
            if not is_multiple(np.array(getattr(self, field)), self.tick):
                yield field, f"{getattr(self, field):g} is no multiple of the tick, {self.tick:g}"
        if self.most_prices < 2 or self.most_prices % 1:
            yield "most_prices", "must be a whole number, at least 2"
        for field in (*ORDER_IDS, "contract_id"):
            known = _OF_ORDER if field in ORDER_IDS else _OF_CONTRACT
            for word in _PLACEHOLDER.findall(getattr(self, field)):
                if word not in known:
                    yield field, f"{{{word}}} means nothing here{suggest(word, known)}"


@cache
def nord_pool() -> Rules:
    path = RESOURCES / "market-rules" / "nord-pool.toml"
    return Rules(**tomllib.loads(path.read_text(encoding="utf-8")))


def fill_id(pattern: str, group: str, area: str, period: int, start: pd.Timestamp) -> str:
    """`start` is the period's, on the local clock."""
    words = {
        "date": f"{start:%Y%m%d}",
        "eve": f"{start.date() - timedelta(days=1):%Y%m%d}",
        "area": area,
        "group": group,
        "period": str(period),
        "period:2": f"{period:02}",
        "period:3": f"{period:03}",
        "time": f"{start:%H%M}",
    }
    return _PLACEHOLDER.sub(lambda match: words[match[1]], pattern)


def nearest_multiple(values: Floats, step: float) -> Floats:
    """Without binary dust, so that three lots of 0.1 are written 0.3."""
    return np.round(np.round(values / step) * step, _DECIMALS) + 0.0


def is_multiple(values: Floats, step: float) -> np.ndarray:
    return np.abs(values - nearest_multiple(values, step)) <= 10.0**-_DECIMALS
