"""Lost load and demand response."""

from dataclasses import dataclass

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.jade.case import CURRENCY, JadeCase, select_names
from hydroapp.files.systems.jade.rows import JadeRow, key, without_repeats
from hydroapp.files.systems.reader import counted, listed

MOST_TIERS = 1_000
_LOST_LOAD = "NODE", "ISLAND", "SECTOR", "SEGMENT", "PROPORTION", "BOUND", "COST"
_RESPONSE = (
    *("SECTOR", "TRANCHE", "NODE", "YEAR", "WEEK", "LOADBLOCK"),
    *("MODE", "TYPE", "BOUND", "PRICE"),
)
_MODES = {"POWER": "power", "ENERGY": "energy"}
_TYPES = {"ABSOLUTE": "absolute", "PROPORTIONAL": "proportional"}


@dataclass(frozen=True, eq=False)
class DemandOffer:
    """Demand response that is no standing share of demand. It acts as a thermal plant does."""

    name: str
    node: str
    capacity: Floats
    """Each week's MW."""
    price: float


@dataclass(frozen=True)
class _Tier:
    row: JadeRow
    node: str
    share: float
    cost: float


def convert_shedding(case: JadeCase) -> list[DemandOffer]:
    file = case.folder.either("demand_response.csv", "lost_load.csv")
    tiers, offers = _lost_load(case) if file == "lost_load.csv" else _demand_response(case)
    if len(tiers) > MOST_TIERS:
        raise tiers[MOST_TIERS].row.fault(f"the case passes the limit of {MOST_TIERS:,} tranches")
    tiers = [tier for tier in tiers if tier.share > 0]
    cost = f"cost [{CURRENCY}/MWh]"
    order = {node: position for position, node in enumerate(case.demand)}
    case.put(
        "deficit",
        [
            {"area": tier.node, "depth [%]": round(tier.share * 100, 12), cost: tier.cost}
            for tier in sorted(tiers, key=lambda tier: (order[tier.node], tier.cost))
        ],
    )
    case.account.read.append(f"{counted(len(tiers), 'tranche')} of lost load, as deficit tiers.")
    depth = {node: sum(t.share for t in tiers if t.node == node) for node in case.demand}
    if shallow := [n for n, total in depth.items() if total < 0.995 and case.demand[n].any()]:
        case.account.simplified.append(
            f"{file}: the standing tranches at {listed(shallow)} cannot shed all demand. Where "
            "more must go, JADE has no solution, but HydroApp sheds it."
        )
    return offers


def _lost_load(case: JadeCase) -> tuple[list[_Tier], list[DemandOffer]]:
    rows = case.folder.records("lost_load.csv", _LOST_LOAD, by_position=True)
    tiers = []
    for row in without_repeats(rows, "NODE", "SECTOR", "SEGMENT"):
        share = row.number("PROPORTION", most=10) * row.number("BOUND", most=10)
        tiers.append(_Tier(row, case.node(row, "NODE"), share, row.number("COST")))
    return tiers, []


def _demand_response(case: JadeCase) -> tuple[list[_Tier], list[DemandOffer]]:
    tiers, offers, uneven, by_energy = [], list[DemandOffer](), [], []
    lines: dict[str, Floats] = {}
    for row in case.folder.records("demand_response.csv", _RESPONSE, by_position=True):
        mode, kind = row.one_of("MODE", _MODES, "mode"), row.one_of("TYPE", _TYPES, "type")
        tranche, when = f"{row.name('SECTOR')} {row.name('TRANCHE')}", case.when(row)
        bound, price = row.number("BOUND"), row.number("PRICE")
        chosen = select_names(row, "NODE", case.nodes, "node of demand.csv")
        if mode == "energy":
            by_energy.append(f"{tranche} (line {row.line})")
            continue
        for node in (node for node, is_in in zip(case.demand, chosen, strict=True) if is_in):
            name = f"{tranche} at {node}"
            given = lines.setdefault(key(name), case.zeros())
            if earlier := given[when].max(initial=0):
                raise row.fault(f"line {earlier:.0f} already gives '{name}' for this time")
            given[when] = row.line
            applies = given == row.line
            if kind == "proportional" and applies.all():
                tiers.append(_Tier(row, node, bound, price))
                continue
            power = bound * applies * (case.demand[node].clip(0) if kind == "proportional" else 1)
            offers.append(DemandOffer(case.claim(name, "tranche"), node, case.mean(power), price))
            if len(offers) > MOST_TIERS:
                raise row.fault(f"the case passes the limit of {MOST_TIERS:,} tranches")
            if case.differs_by_block(power):
                uneven.append(name)
    if offers:
        case.account.read.append(
            "Demand response in MW, or for some weeks only, is among the thermal plants and does "
            f"not count as deficit: {listed(offer.name for offer in offers)}."
        )
    if uneven:
        case.account.simplified.append(
            f"demand_response.csv: the MW of {listed(uneven)} differ by load block, and are "
            "spread evenly over their week."
        )
    if by_energy:
        case.account.left_out.append(
            f"demand_response.csv: the energy tranches {listed(by_energy)}. Their sectors shed "
            "load without that limit and that price."
        )
    return tiers, offers
