"""Limits on groups of plants and gates, and a plant's own minimums."""

import numpy as np

from hydroapp.files.systems.shop.case import ShopCase
from hydroapp.files.systems.shop.objects import ShopObject
from hydroapp.files.systems.shop.topology import CONDUITS

_LIMITS = (
    ("plant", "power", {"min": "min_p_constr"}),
    ("plant", "flow", {"min": "min_q_constr"}),
    ("production_group", "power", {"min": "min_p_limit", "max": "max_p_limit"}),
    ("discharge_group", "flow", {"min": "min_discharge_m3s", "max": "max_discharge_m3s"}),
)


def convert_joint_limits(case: ShopCase) -> None:
    """A group with no members, or with one that cannot be measured, is left out."""
    for kind, measure, attributes in _LIMITS:
        for group in case.all(kind):
            members = [group] if kind == "plant" else group.attached
            terms = [_term(member, measure) for member in members]
            if not terms or not all(terms):
                continue
            sides = {end: group.series(name, signed=True) for end, name in attributes.items()}
            if not any(np.isfinite(values).any() for values in sides.values()):
                continue
            limit = case.add_named("joint_limits", f"{group.name} {measure}")["name"]
            for end, values in sides.items():
                case.add_series(
                    f"joint_{end}", limit, values, "MW" if measure == "power" else "m3/s"
                )
            for member, term in zip(members, terms, strict=True):
                case.add("joint_terms", limit=limit, kind=term, of=member.label)


def _term(member: ShopObject, measure: str) -> str | None:
    if member.kind == "plant":
        return "output" if measure == "power" else "turbined"
    if measure == "flow" and member.kind in CONDUITS and member.label and member.above:
        return "spilled" if member.label == member.above[0].label else "waterway"
    return None
