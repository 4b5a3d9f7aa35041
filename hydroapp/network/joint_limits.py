"""Limits on a sum of flows, or of outputs. They are soft, and hold in every hour."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.tables.project import Project, get_table, names_of, values_of
from hydroapp.tables.schema.joint_limits import POWER_TERMS, TERMS
from hydroapp.timeseries.horizon import Horizon
from hydroapp.timeseries.series import overridden

RIVER_TABLES = ("hydro", "batteries", "waterways")


@dataclass(frozen=True)
class Term:
    kind: str
    table: str
    """Where its name is found."""
    name: str
    factor: float


@dataclass(frozen=True, eq=False)
class JointLimit:
    name: str
    terms: tuple[Term, ...]
    lower: Floats
    """By stage: MW, or hm3 an hour."""
    upper: Floats

    @property
    def is_power(self) -> bool:
        return self.terms[0].kind in POWER_TERMS


def joint_limits_of(project: Project, horizon: Horizon) -> list[JointLimit]:
    """Those that have terms."""
    table, terms = get_table(project, "joint_terms"), dict[str, list[Term]]()
    if not len(table):
        return []
    known = {name: set(names_of(project, name)) for tables in TERMS.values() for name in tables}
    factors = values_of(project, "joint_terms", "factor", 1.0).tolist()
    for limit, kind, name, factor in zip(
        *map(table.texts, ("limit", "kind", "of")), factors, strict=True
    ):
        if factor:
            home = next(each for each in TERMS[kind] if name in known[each])
            terms.setdefault(limit, []).append(Term(kind, home, name, factor))
    names = names_of(project, "joint_limits")

    def side(end: str, none: float) -> Floats:
        usual = values_of(project, "joint_limits", f"{end}_flow", none)
        usual = values_of(project, "joint_limits", f"{end}_power", usual)
        return overridden(project, f"joint_{end}", horizon, names, usual).T

    return [
        JointLimit(name, tuple(terms[name]), lower, upper)
        for name, lower, upper in zip(names, side("min", -np.inf), side("max", np.inf), strict=True)
        if name in terms
    ]
