"""The cuts of a longer study, as the value of the water that a shorter one leaves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroapp.base.arrays import Floats, Ints
from hydroapp.base.problems import InputError, Problem, suggest
from hydroapp.network.end_values import ValueFunction
from hydroapp.studies.catalogue import configure
from hydroapp.studies.findings import PRICE, Sheet
from hydroapp.tables.project import Project
from hydroapp.tables.table import Table
from hydroapp.tables.times import clock_at, localise, seconds
from hydroapp.timeseries.horizon import Horizon

SOURCE_CUTS, SOURCE_CHAIN, SOURCE_STATES = "source_cuts", "source_chain", "source_states"
"""Where a monitor has the longer study's tables."""
END_CUTS = "end_cuts"
WETNESS = "wetness:"
"""How the names of the shared states of inflow begin."""
_SIGNS = {"price-taker": 1.0, "price-maker": 1.0, "least-cost": -1.0}
"""What turns each kind's cuts into profit."""


@dataclass(frozen=True)
class SourceStage:
    """The stage of a longer study that ends nearest to a shorter one's horizon."""

    name: str
    sign: float
    horizon: Horizon
    stage: int
    """From 1, as in its tables."""

    @classmethod
    def of(cls, project: Project, name: str | None, own: Horizon) -> "SourceStage | None":
        def refuse(message: str) -> InputError:
            return InputError(Problem(message, field="water_values"))

        if name is None:
            return None
        if name not in project.studies:
            raise refuse(f"there is no study '{name}'{suggest(name, project.studies)}")
        if (kind := str(project.studies[name].get("kind"))) not in _SIGNS:
            raise refuse(f"'{name}' makes no cuts; choose a study of kind {', '.join(_SIGNS)}")
        try:
            medium = configure(project, name)[1]
        except InputError as error:
            raise refuse(f"'{name}' cannot run: {error.problems[0]}") from None
        if getattr(medium, "method", None) == "monolith":
            raise refuse(f"'{name}' makes no cuts with the method monolith")
        horizon = medium.horizon(project, getattr(medium, "extra_stages", 0))
        end, is_cyclic = own.edges[-1:], getattr(medium, "cyclic", False)
        first = horizon.edges[0]
        if is_cyclic:
            horizon = _come_round(horizon, end[0])
        edges = seconds(horizon.edges)
        is_inside = edges[0] <= seconds(end)[0] < edges[-1]
        is_inside |= is_cyclic and end[0] >= first
        if len(horizon) < 2 - is_cyclic or not is_inside:
            raise refuse(
                f"'{name}' must have at least two stages, and reach past {end[0]:%Y-%m-%d %H:%M}; "
                f"it runs from {horizon.label(0)} to {horizon.label(len(horizon))}"
            )
        stage = int(np.abs(edges[1 : None if is_cyclic else -1] - seconds(end)).argmin()) + 1
        return cls(name, _SIGNS[kind], horizon, stage)

    def cuts(self, tables: Mapping[str, Table]) -> Table:
        """That stage's, on profit, each with its Markov state's price and probability."""
        if END_CUTS in tables:
            return tables[END_CUTS]
        if (cuts := tables.get(SOURCE_CUTS)) is None:
            message = "a model can be exported only with the project's end values; leave this blank"
            raise InputError(Problem(message, field="water_values"))
        if not len(rows := cuts.frame[cuts.frame["stage"] == self.stage]):
            message = f"that study's run made no cuts for its stage {self.stage}"
            raise InputError(Problem(message, field="water_values"))
        held = [name for name in cuts.columns if name.startswith(WETNESS)]
        if held:  # at their means, for a shorter study has no such states
            states = tables[SOURCE_STATES].frame
            means = states[held][states["stage"] == self.stage].to_numpy()[0]
            rows = rows.assign(intercept=rows["intercept"] + rows[held].to_numpy() @ means)
        units = {
            name: unit
            for name, unit in cuts.units.items()
            if name == "intercept" or (":" in name and name not in held)
        }
        frame = rows[list(units)] * self.sign + 0.0
        frame.insert(0, "price", 0.0)
        frame["probability"] = 1.0
        if SOURCE_CHAIN in tables:
            chain = tables[SOURCE_CHAIN].frame
            stage = min(self.stage, chain["stage"].max())  # extra stages are not reported
            states = rows["markov_state"].to_numpy() - 1
            for column in ("price", "probability"):
                frame[column] = (
                    chain[column][chain["stage"] == stage].to_numpy().take(states, mode="clip")
                )
        return Table(frame.reset_index(drop=True), {"price": PRICE} | units | {"probability": "%"})

    def sheet(self, cuts: Table) -> dict[str, Sheet]:
        return {END_CUTS: Sheet("Cuts on the water left at the end", cuts, detail=True)}

    @property
    def note(self) -> str:
        return (
            f"Water left at the end is valued by the cuts of '{self.name}' for "
            f"{self.horizon.label(self.stage)}, the end of its stage {self.stage}."
        )

    def slopes(
        self, cuts: pd.DataFrame, names: list[str]
    ) -> tuple[Ints, Floats, dict[int, Floats]]:
        """The nodes that they value, [cut, node] slopes in storage, and those in each past inflow.

        The last are by the stage of that inflow, from 0, and for each hm3 an hour.
        """
        storage, inflows, nodes = np.zeros((len(cuts), len(names))), dict[int, Floats](), []
        for column in (name for name in cuts.columns if ":" in name):
            state, _, plant = column.partition(":")
            slopes, p = cuts[column].to_numpy(), names.index(plant)
            if state == "storage":
                storage[:, p] = slopes
                nodes.append(p)
            else:
                stage = max(self.stage - 1 - int(state.removeprefix("inflow-")), 0)
                own = inflows.setdefault(stage, np.zeros_like(storage))
                own[:, p] += slopes * self.horizon.hours[stage]
        return np.array(nodes, dtype=int), storage, inflows

    def functions(
        self, cuts: pd.DataFrame, names: list[str], horizon: Horizon, inflows: Floats
    ) -> Iterator[ValueFunction]:
        """One for each price state, times its probability. `inflows` are [stage, node] means."""
        nodes, storage, on_inflows = self.slopes(cuts, names)
        intercepts, edges = cuts["intercept"].to_numpy(), seconds(self.horizon.edges)
        for stage, slopes in on_inflows.items():
            own = np.searchsorted(seconds(horizon.edges[1:-1]), edges[stage : stage + 2].mean())
            intercepts = intercepts + slopes @ (inflows[own] / horizon.hours[own])
        states = cuts.groupby(["price", "probability"]).indices
        total = sum(chance for _, chance in states)
        for (_, chance), rows in states.items() if len(nodes) else ():
            weight = chance / total
            yield ValueFunction(
                self.name, nodes, weight * intercepts[rows], weight * storage[rows][:, nodes]
            )


def _come_round(horizon: Horizon, instant: pd.Timestamp) -> Horizon:
    """A cyclic horizon, moved on by whole cycles until its stages' ends surround an instant."""
    years = len(horizon) // horizon.stages_a_year
    length = horizon.edges[-1] - horizon.edges[horizon.cycle_start]
    past = instant - horizon.edges[-1] - (horizon.edges[-1] - horizon.edges[-2]) / 2
    if instant <= horizon.edges[-1]:
        return horizon
    if not years:
        return replace(horizon, edges=horizon.edges + length * int(np.ceil(past / length)))
    cycles = int(np.ceil(past / pd.Timedelta(days=365.25 * years)))
    clock = clock_at(seconds(horizon.edges), horizon.timezone) + pd.DateOffset(years=years * cycles)
    edges = pd.DatetimeIndex(localise(clock, horizon.timezone)).tz_convert(horizon.timezone)
    return replace(horizon, edges=edges)
