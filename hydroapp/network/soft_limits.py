"""The limits that a plan may break, at a penalty, and how results name them."""

from dataclasses import dataclass

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.network.arcs import Channel
from hydroapp.network.joint_limits import RIVER_TABLES, JointLimit
from hydroapp.network.network import Network
from hydroapp.network.simplify import at_productivity
from hydroapp.network.topology import ArcKind

SOFT_LIMITS = {
    "below_floor": "Storage below its lower limit",
    "above_ceiling": "Storage above its upper limit",
    "release_short": "Minimum release not met",
    "missing": "Water added to make up a negative inflow",
    "dry": "Water added to make up for evaporation",
    "bypass_short": "Minimum bypass not met",
    "flow_short": "Minimum flow not met",
    "withdrawal_short": "Withdrawal not met",
    "flow_excess": "Flow above its limit",
    "spill_excess": "Spill above the spillway's limit",
    "joint_flow": "Joint limit on flows broken",
    "joint_power": "Joint limit on power broken",
    "ramp_power": "Output changed faster than its ramp",
    "ramp_flow": "Turbine flow changed faster than its ramp",
    "run_short": "Stopped before its minimum run time",
}
_SHORT = {ArcKind.BYPASS: "bypass_short", ArcKind.WITHDRAWAL: "withdrawal_short"}


@dataclass(frozen=True)
class Breach:
    """One soft limit of one thing. It is broken by so many hm3; a limit on power by MWh."""

    limit: str
    subject: str

    @classmethod
    def short(cls, channel: Channel) -> "Breach":
        return cls(_SHORT.get(channel.kind, "flow_short"), channel.name)

    @classmethod
    def excess(cls, channel: Channel) -> "Breach":
        is_spill = channel.kind == ArcKind.SPILLWAY
        return cls("spill_excess" if is_spill else "flow_excess", channel.name)

    @classmethod
    def joint(cls, limit: JointLimit) -> "Breach":
        return cls("joint_power" if limit.is_power else "joint_flow", limit.name)

    @property
    def label(self) -> str:
        return SOFT_LIMITS[self.limit]

    @property
    def is_power(self) -> bool:
        return self.limit in ("joint_power", "ramp_power", "run_short")


def penalised_energy(network: Network) -> Floats:
    """By node: the MWh that a penalty counts for a hm3. It is at least the river's mean."""
    if ((highest := network.productivity_factor.max(axis=0, initial=1.0)) > 1).any():
        network = at_productivity(network, highest)
    energy = network.energy_to_sea
    return np.maximum(energy, energy.sum() / max(len(network), 1) or 1.0)


def joint_penalty(network: Network, limit: JointLimit, per_mwh: float, per_hm3: Floats) -> float:
    """Enough that no term gains by breaking the limit. `per_hm3` is by node."""

    def of_term(arcs: list[int]) -> float:
        return per_mwh if limit.is_power else float(per_hm3[arcs].max(initial=per_hm3.min()))

    return max(
        of_term([arc.node for arc in network.arcs_in(term)] if term.table in RIVER_TABLES else [])
        / abs(term.factor)
        for term in limit.terms
    )
