"""The inflow model `par` for a project: which kind is fitted, and where it starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import InputError, Problem
from hydroapp.network.resolve import network_of
from hydroapp.tables.project import Project, get_table, names_of
from hydroapp.tables.times import seconds
from hydroapp.timeseries.horizon import STEP_HOURS, Horizon, advance
from hydroapp.uncertainty.par import Par, Residuals
from hydroapp.uncertainty.process import InflowProcess
from hydroapp.uncertainty.record import Record, by_plant, inflow_series
from hydroapp.uncertainty.shared_memory import FEWEST_YEARS, SharedPar

Memory = Literal["auto", "shared", "both", "own"]
_FEW_PLANTS = 10
"""With no more, each keeps its own latest inflow as a state too."""
_YEARS_REMEMBERED = 6
_LEAST_SPREAD, _YEARS_TO_JUDGE = 0.91, 20


@dataclass(frozen=True)
class ParSettings:
    order: int | None = None
    residuals: Residuals = "multiplicative"
    memory: Memory = "auto"
    wetness: float | None = None
    """The last three months' inflow, as a share of normal. None: as recorded."""
    openings: int = 20
    seed: int = 0


@dataclass(frozen=True, eq=False)
class ParInflows:
    horizon: Horizon
    record: Record
    settings: ParSettings
    model: Par | SharedPar
    energy: Floats
    """By plant: the MWh that an hm3 yields."""
    recent: Floats
    """[time, plant] up to the horizon, in the record's units. NaN where it is not known."""
    notes: list[str]

    @classmethod
    def of(
        cls,
        project: Project,
        horizon: Horizon,
        settings: ParSettings,
        sharing: Sequence[int] | None = None,
    ) -> "ParInflows":
        """Only the nodes that are `sharing` feed the shared states; by default, all."""
        record = checked_record(project, horizon)
        energy = network_of(project, horizon).energy_to_sea[: len(record.plants)]
        notes = record.notes
        if blanks := record.blanks():
            notes.append(f"The record has {blanks}. The model is fitted around them.")
        model = _fit(record, settings, energy, sharing, notes)
        depth = _YEARS_REMEMBERED * horizon.seasons_a_year
        depth = depth if isinstance(model, SharedPar) else model.weights.shape[2]
        recent = _recent(project, horizon, depth) / record.to_volume[0]
        return cls(horizon, record, settings, model, energy, recent, notes)._started()

    @property
    def own(self) -> Par:
        return self.model.own if isinstance(self.model, SharedPar) else self.model

    def process(self, recent: Floats | None = None, wraps: bool = False) -> InflowProcess:
        """Over the horizon, from today's wetness or after other [time, plant] values."""
        recent, openings = self.recent if recent is None else recent, self.settings.openings
        if isinstance(self.model, Par):
            padded = np.vstack([recent[::-1], self.recent * np.nan])
            recent = padded[: len(self.recent)]
        random = np.random.default_rng([self.settings.seed, 0])
        seasons, notes = self.horizon.seasons, list(self.notes)
        process = self.model.process(
            seasons, self.record.to_volume, recent, openings, random, wraps
        )
        if (fewest := min(map(len, process.stages))) < openings:
            most = max(map(len, process.stages))
            span = str(most) if most == fewest else f"{fewest} to {most}"
            notes.append(
                f"The record holds too few years for {openings} different openings: stages use "
                f"the {span} residuals of their season, each once."
            )
        return replace(process, notes=tuple(notes))

    def _started(self) -> "ParInflows":
        """With the planner's wetness in the last three months, and a note on the start."""
        count = min(self.horizon.seasons_a_year // 4, len(self.recent))
        if not count or (isinstance(self.model, Par) and not self.model.order.any()):
            return self
        usual, recent = self.own.means_before(self.horizon.seasons[0], count)[::-1], self.recent
        last, weights = recent[-count:], self.record.to_volume[0] * (self.energy + 1e-9)
        is_known = np.isfinite(last) & (usual != 0)
        if (wetness := self.settings.wetness) is not None:
            recent = np.vstack([recent[:-count], wetness * usual])
            note = f"The inflow model starts from {100 * wetness:.0f} % of normal inflow, as given."
        elif is_known[-1].any():
            now, then = (np.where(is_known, v, 0).sum(axis=0) @ weights for v in (last, usual))
            share = f"{100 * now / then:.0f} %"
            note = f"The inflow model starts from recorded inflows of {share} of normal."
            note += " Blanks among them are taken as usual." * bool(np.isnan(last[-1]).any())
        else:
            how = "forecast from the earlier ones" if is_known.any() else "taken as average"
            note = f"Inflows just before the start are not on record and are {how}."
            note += " Give today's as the option wetness."
        return replace(self, recent=recent, notes=[*self.notes, note])


def checked_record(project: Project, horizon: Horizon) -> Record:
    """The record, if a PAR model can be fitted to it."""
    if STEP_HOURS[horizon.step] < 24:
        raise InputError(Problem("a PAR model needs months, weeks or days", field="step"))
    record = Record.of(project, horizon)
    if len(empty := np.argwhere(np.isnan(record.values).all(axis=0))):
        season, plant = empty[0]
        message = f"a PAR model needs every season, and no year has {horizon.step} {season + 1}"
        if blanks := record.blanks():
            message += f". The record has {blanks}; fill them, or remove a column that is empty"
        else:
            message += "; give a longer record, or choose another inflow_model"
        raise InputError(Problem(message, record.table, field=record.plants[plant]))
    return record


def _fit(
    record: Record,
    settings: ParSettings,
    energy: Floats,
    sharing: Sequence[int] | None,
    notes: list[str],
) -> Par | SharedPar:
    memory, order = settings.memory, settings.order
    varies = (np.nanstd(record.values, axis=0) > 0).any(axis=0)
    feeds = varies & (sharing is None or np.isin(np.arange(len(varies)), sharing))
    if memory == "auto":
        is_small = np.count_nonzero(varies) <= _FEW_PLANTS
        memory = "own" if order == 0 else "both" if order or is_small else "shared"
    if memory != "own" and feeds.any():
        if np.isfinite(record.values[..., feeds]).sum(axis=0).max() >= FEWEST_YEARS:
            # Where no plant yields energy, volume decides.
            weights, volume = (energy + 1e-9) * feeds, record.to_volume.mean(axis=0)
            order = 0 if memory == "shared" else 1 if order is None else order
            fit = partial(SharedPar.fit, record.values, order, settings.residuals, weights, volume)
            return _with_its_droughts(fit, record.values, notes) if memory == "shared" else fit()
        notes.append(
            f"With under {FEWEST_YEARS} years of record, each plant remembers only its own "
            "inflows, so droughts may be too short."
        )
    return Par.fit(record.values, order, settings.residuals)


def _with_its_droughts(
    fit: Callable[..., SharedPar], values: Floats, notes: list[str]
) -> SharedPar:
    """The limits that keep inflows positive are dropped if they cost too much of the spread."""
    limited = fit()
    if len(values) < _YEARS_TO_JUDGE or not limited.own.multiplicative.any():
        return limited
    if (kept := limited.spread_kept(values)) >= _LEAST_SPREAD:
        return limited
    free = fit(stays_positive=False)
    if not abs(free.spread_kept(values) - 1) < (1 - kept) / 2:
        return limited
    notes.append(
        f"An inflow model that is never negative would keep only {100 * kept:.0f} % of the "
        "record's yearly spread. This one is fitted freely, so an inflow can be negative in a rare "
        "drought. Water that is then missing is priced and reported."
    )
    return free


def _recent(project: Project, horizon: Horizon, depth: int) -> Floats:
    """[time, plant]: the mean rates before the horizon, as hm3 of its first stage; else NaN."""
    plants = names_of(project, "hydro")
    recent = np.full((depth, len(plants)), np.nan)
    if not depth:
        return recent
    start = advance(horizon.first_clock, horizon.step, -depth)
    edges = seconds(Horizon.of(start, horizon.step, depth, horizon.timezone).edges)
    for name in ("inflow_record", "inflows"):
        if len(table := get_table(project, name)) and table.value_columns and not table.scenarios:
            series = inflow_series(project, horizon, None, name)
            hours = series.hours(horizon)[0] * np.ones((depth, 1))
            if horizon.step == "month":
                hours[:, series.is_amount] = np.diff(edges)[:, None] / 3600
            found = by_plant(series.means(edges[:-1], edges[1:]) * hours, series, plants)
            recent = np.where(np.isnan(recent), found, recent)
    return recent
