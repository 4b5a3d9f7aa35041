"""The rows of `hydro` and their series, from all that the deck says of each plant."""

from typing import Any

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.files.systems.newave.cascade import DeckCascade, Plant
from hydroapp.files.systems.newave.changes import MONTH_NAMES, dated, volume
from hydroapp.files.systems.newave.deck import Deck
from hydroapp.files.systems.newave.expansion import Schedule
from hydroapp.files.systems.newave.heads import RATED_FILLING, head_of, surfaces
from hydroapp.files.systems.newave.inflows import DeckFlows
from hydroapp.files.systems.newave.joint_limits import OutputLimits, add_limit
from hydroapp.files.systems.newave.releases import minimum_releases
from hydroapp.files.systems.reader import counted, listed

_TURBINE_LIMITS = {"TURBMAXT": (1, 2), "TURBMINT": (1, 3)}
"""The values of `restricao_turbinamento` that switch each on."""


class River:
    def __init__(
        self, deck: Deck, cascade: DeckCascade, schedules: dict[Plant, Schedule], flows: DeckFlows
    ) -> None:
        self._deck, self._cascade, self._schedules, self._flows = deck, cascade, schedules, flows
        self._unused: dict[str, list[str]] = {}
        self._moving_heads: list[str] = []
        self.capacity: dict[Plant, Floats] = {}
        """MW by month, of the plants that generate."""

    def convert(self, withdrawals: dict[Plant, Floats], limits: OutputLimits) -> None:
        deck, plants = self._deck, self._cascade.plants.values()
        taken = {p: withdrawals.get(p, 0.0) + self._schedules[p].filling for p in plants}
        seconds = 86_400 * deck.months.days
        losses = {p: taken[p] + 1e3 * self._depths(p) * surfaces(p)[1] / seconds for p in plants}
        least = minimum_releases(deck, self._cascade, self._schedules, self._flows, losses)
        for plant in plants:
            row: dict[str, Any] = {"name": plant.name, "area": plant.area}
            row |= self._storage(plant) | self._turbines(plant, limits) | self._evaporation(plant)
            row["spill_to" if "kind" in row else "turbine_to"] = plant.below and plant.below.name
            for column, flow in (("withdrawal", taken[plant]), ("min_release", least.get(plant))):
                if flow is not None and flow[deck.months.stages].any():
                    row[f"{column} [m3/s]"] = deck.dated(column, plant.name, "m3/s", flow)
            deck.add("hydro", row)
            self._limit_release(plant)
            self._divert(plant)
        self._account()

    def _storage(self, plant: Plant) -> dict[str, float]:
        deck, (lowest, highest) = self._deck, plant.volumes
        if not plant.stores:
            for keyword in ("VMAXT", "VMINT", "VMINP"):
                self._applies(plant, keyword, False, "at plants with no monthly storage")
            return {}
        self._applies(plant, "CMONT", False, "at plants with monthly storage")

        def limit(keyword: str, before: float) -> Floats:
            values = dated(deck, plant, keyword, before, lambda r: volume(r, lowest, highest))
            return values.clip(lowest, highest)

        is_filled = self._schedules[plant].is_filled
        ceiling, floor = (
            np.where(is_filled, limit("VMAXT", highest), lowest),
            limit("VMINT", lowest),
        )
        if self._applies(plant, "VMINP", deck.flag("curva_aversao")):
            floor = np.maximum(floor, limit("VMINP", lowest))
        floor = deck.capped(np.where(is_filled, floor, lowest), ceiling, f"{plant.name} (VMINT)")
        for table, values, usual in (
            ("max_storage", ceiling, highest),
            ("min_storage", floor, lowest),
        ):
            if (np.abs(values - usual)[deck.months.stages] > 1e-6).any():
                deck.add_series(table, plant.name, "hm3", values)
        share = self._initial_share(plant) * is_filled[deck.months.start]
        storages = {"min": lowest, "max": highest, "initial": lowest + share * (highest - lowest)}
        return {f"{end}_storage [hm3]": round(value, 6) for end, value in storages.items()}

    def _initial_share(self, plant: Plant) -> float:
        settings = self._deck.settings
        if settings.integer("calcula_volume_inicial", blank=1):
            return plant.entry.share("volume_inicial_percentual", blank=0.0)
        position = list(self._cascade.regions).index(plant.entry.integer("ree"))
        shares = settings.values["volume_inicial_subsistema"]
        if position >= len(shares) or shares[position] is None or not 0 <= shares[position] <= 100:
            message = f"the REE of {plant.name} needs an initial storage, from 0 to 100 %"
            raise settings.fault(message, "volume_inicial_subsistema")
        return float(shares[position]) / 100

    def _turbines(self, plant: Plant, limits: OutputLimits) -> dict[str, Any]:
        deck, schedule, name = self._deck, self._schedules[plant], plant.name
        specific = plant.data.number("produtibilidade_especifica", most=1)
        if not specific or not (schedule.flow * schedule.power)[deck.months.stages].any():
            for keyword in (*_TURBINE_LIMITS, "CFUGA"):
                self._applies(plant, keyword, False, "at plants that do not generate")
            return {"kind": "reservoir" if plant.stores else "intake"}
        flow, switch = schedule.flow, deck.flag("restricao_turbinamento")
        if self._applies(plant, "TURBMAXT", switch in _TURBINE_LIMITS["TURBMAXT"]):
            flow = np.minimum(flow, dated(deck, plant, "TURBMAXT", np.inf))
        seasons = np.arange(len(deck.months)) % 12
        turbined = np.minimum(self._flows.total[plant][:, seasons].clip(0), flow).mean(axis=0)
        head = head_of(deck, plant, turbined)
        power = np.minimum(schedule.power, limits.of_plant(plant, schedule.power))
        dated_rate = specific * head.by_month
        if np.ptp(own := dated_rate[deck.months.stages]) > 1e-9:
            self._moving_heads.append(f"{name} ({own.min():.3f} to {own.max():.3f})")
            deck.add_series("productivity", name, "MW/(m3/s)", dated_rate)
        lowest, highest = (dated_rate * metres / head.rated for metres in head.metres[[0, -1]])
        self.capacity[plant] = np.minimum(power, highest * flow)
        if self._applies(plant, "TURBMINT", switch in _TURBINE_LIMITS["TURBMINT"]):
            most = np.minimum(flow, power / lowest)
            least = deck.capped(dated(deck, plant, "TURBMINT", 0.0), most, f"{name} (TURBMINT)")
            terms = [("turbined", name, 1.0)]
            add_limit(deck, f"{name} least turbined", terms, least=np.where(least, least, np.nan))
        if len(head.storages) > 1:
            deck.add("stations", {"plant": name, "rated_head [m]": round(head.rated, 6)})
            for storage, metres in zip(head.storages.round(6), head.metres.round(6), strict=True):
                deck.add(
                    "head_curves", {"plant": name, "storage [hm3]": storage, "head [m]": metres}
                )
        return {
            "productivity [MW/(m3/s)]": round(specific * head.rated, 8),
            "max_turbine [m3/s]": deck.dated("max_turbine", name, "m3/s", flow),
            "max_output [MW]": deck.dated("max_output", name, "MW", power),
        }

    def _depths(self, plant: Plant) -> Floats:
        """mm of net evaporation in each month."""
        year = [plant.data.number(f"evaporacao_{name}", -2000, 2000) for name in MONTH_NAMES]
        return np.resize(year, len(self._deck.months)) * self._schedules[plant].is_filled

    def _evaporation(self, plant: Plant) -> dict[str, float]:
        (empty, full), depths = surfaces(plant), self._depths(plant)
        if not round(full, 6) or not depths[self._deck.months.stages].any():
            return {}
        self._deck.add_series("evaporation", plant.name, "mm", depths)
        row = {"surface_full [km2]": round(full, 6)}
        return row | ({"surface_empty [km2]": round(empty, 6)} if plant.stores else {})

    def _limit_release(self, plant: Plant) -> None:
        if self._applies(plant, "VAZMAXT", self._deck.flag("restricao_defluencia")):
            most = dated(self._deck, plant, "VAZMAXT", np.nan)
            terms = [("released", plant.name, 1.0)]
            add_limit(self._deck, f"{plant.name} most released", terms, most=most)

    def _divert(self, plant: Plant) -> None:
        deck, cascade = self._deck, self._cascade
        if self._applies(plant, "CDESVIO", deck.flag("canal_desvio")):
            row = plant.changes["CDESVIO"][-1]
            way = {"name": f"{plant.name} diversion", "from": plant.name}
            if row.integer("plant"):
                way["to"] = row.one_of("plant", cascade.plants, f"plant of {cascade.file}").name
            deck.add("waterways", {**way, "max_flow [m3/s]": row.number("value")})
        elif plant.data.integer("desvio", -9999) > 0:
            reason = "no CDESVIO gives their size" if deck.flag("canal_desvio") else self._is_off
            key = f"The diversion channels of {plant.data.file}, since {reason}"
            self._unused.setdefault(key, []).append(plant.name)

    @property
    def _is_off(self) -> str:
        return f"{self._deck.settings.file} switches them off"

    def _applies(self, plant: Plant, keyword: str, is_on: int, where: str = "") -> bool:
        """Whether the plant has such lines in modif.dat, and they count."""
        if keyword in plant.changes and not is_on:
            key = f"Lines of {keyword} {where}" if where else f"{keyword}, since {self._is_off}"
            self._unused.setdefault(key, []).append(plant.name)
        return keyword in plant.changes and bool(is_on)

    def _account(self) -> None:
        deck, plants = self._deck, self._cascade.plants.values()
        available = sum(self._schedules[plant].power[deck.months.start] for plant in self.capacity)
        deck.account.read.append(
            f"{counted(len(plants), 'hydro plant')}, {sum(p.stores for p in plants)} of them with "
            f"monthly storage, and {available:,.0f} MW at the start, net of TEIF and IP. A "
            f"reservoir's productivity is that at {RATED_FILLING} % full, and follows its head "
            "curve. Evaporation is from a surface that is linear in storage."
        )
        deck.account.simplified.append(
            "Every plant is planned by itself in every month, where NEWAVE may join them into "
            "REEs. Turbines take their rated flow at any head, and the tailrace has its mean "
            "level, in place of NEWAVE's production function (FPHA). Plants with daily or weekly "
            "regulation stay at their reference volume, and balance in each load block."
        )
        if not deck.settings.integer("calcula_volume_inicial", blank=1):
            deck.account.simplified.append(
                f"Each reservoir starts as full as {deck.settings.file} says that its REE is."
            )
        if self._moving_heads:
            deck.account.simplified.append(
                "CFUGA and CMONT give a plant its productivity by month. At a reservoir that is "
                f"exact at {RATED_FILLING} % full, and scales the head curve of the mean tailrace. "
                f"In MW/(m3/s): {listed(self._moving_heads)}."
            )
        for reason, names in self._unused.items():
            deck.account.left_out.append(f"{reason}: {listed(names)}.")
