"""Whether an import's flows are own inflows or totals, and what the planner is told of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from hydroapp.base.problems import WARNING, InputError
from hydroapp.files.importing.catchments import Catchments
from hydroapp.files.importing.natural_flows import Subtraction, TotalFlows
from hydroapp.files.importing.recipe import FlowKind, Recipe
from hydroapp.files.importing.resampling import Piece
from hydroapp.files.reading.series import FoundSeries
from hydroapp.network.topology import describe_loop, find_loop, routes_of
from hydroapp.studies.left_out import some
from hydroapp.tables.project import Project


@dataclass(frozen=True)
class FlowAccount:
    taken_as: FlowKind | None = None
    """None where it makes no difference, as no imported plant lies below a gauged one."""
    is_assumed: bool = False
    looks_like_totals: bool = False
    """Only judged where own inflows were assumed."""
    subtractions: list[Subtraction] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def assumption(self, how_to_say: str) -> list[str]:
        """`how_to_say` is the front end's way to answer, with `{}` for the answer."""
        if not self.is_assumed:
            return []
        own, total = how_to_say.format("own"), how_to_say.format("total")
        if self.taken_as == "total":
            return [
                "This kind of file holds total natural flows, so the flows upstream were "
                f"subtracted. If these are each plant's own inflow, import again with {own}."
            ]
        if self.looks_like_totals:
            return [
                f"{WARNING}the series were taken as each plant's own inflow, but they look like "
                "total natural flows: lower plants nearly always have at least the flow of those "
                f"above. If so, water is counted more than once; import again with {total}. If "
                f"not, say so with {own}."
            ]
        return [
            "The series were taken as each plant's own inflow. If they are total natural flows, "
            f"import again with {total}."
        ]


def as_own_inflows(
    project: Project,
    found: Sequence[FoundSeries],
    recipe: Recipe,
    new: list[Piece],
    kept: list[Piece],
) -> tuple[list[Piece], FlowAccount]:
    """`kept` are the inflows that stay in the table."""
    fed = {feed.series for feed in recipe.feeds}
    is_known = all(one.is_total for one in found if one.name in fed)
    taken_as, is_assumed = recipe.flows or ("total" if is_known else "own"), recipe.flows is None
    if loop := find_loop(routes_of(project)):
        if recipe.flows == "total":
            raise InputError(
                f"upstream flows cannot be subtracted in a loop: {describe_loop(loop)}"
            )
        warning = f"{WARNING}the river has a loop, so nothing was subtracted from the total flows."
        return new, FlowAccount(notes=[warning] * (taken_as == "total"))
    cascade = TotalFlows.of(Catchments.of(project), new, kept, project.timezone)
    if taken_as == "own":
        is_suspect = is_assumed and cascade.looks_like_totals()
        return new, FlowAccount("own", is_assumed, is_suspect) if cascade.lower else FlowAccount()
    pieces, subtractions = cascade.own_inflows()
    notes = [*_results(subtractions, recipe), *_doubts(cascade, recipe)]
    if not cascade.lower:
        return new, FlowAccount(notes=notes)
    return pieces, FlowAccount("total", is_assumed, False, subtractions, notes)


def describe(subtraction: Subtraction) -> str:
    """Such as `less Upper; negative in 2 of 12 values, down to -3 m3/s`."""
    parts = [f"less {', '.join(subtraction.upstream)}"] * bool(subtraction.upstream)
    if subtraction.negative:
        parts.append(
            f"negative in {subtraction.negative:,} of {subtraction.count:,} values, "
            f"down to {subtraction.lowest:,.6g} {subtraction.unit}"
        )
    parts += [f"missing upstream: {subtraction.blank:,}"] * bool(subtraction.blank)
    return "; ".join(parts)


def _results(subtractions: list[Subtraction], recipe: Recipe) -> Iterator[str]:
    negative = sorted((s for s in subtractions if s.negative), key=lambda s: -s.negative / s.count)
    if negative:
        names = some(s.plant for s in negative)
        yield f"Some own inflows are negative, at {names}. They stay so, to keep the totals."
    if mostly := [s.plant for s in negative if 2 * s.negative > s.count]:
        yield (
            f"{WARNING}the flow at {some(mostly)} is mostly less than that upstream. Check that "
            "the series are totals, and the gauges and the river's routes."
        )
    if blank := [s.plant for s in subtractions if s.blank]:
        effect = "is left as it was" if recipe.append else "is blank"
        yield f"{WARNING}where a flow upstream is missing, the inflow of {some(blank)} {effect}."
    if lacking := [s for s in subtractions if s.lacking]:
        yield (
            f"{WARNING}the project has no inflows of {some(n for s in lacking for n in s.lacking)} "
            f"for these times, so that water stays in the inflow of "
            f"{some(s.plant for s in lacking)}. Import them together to part it."
        )


def _doubts(cascade: TotalFlows, recipe: Recipe) -> Iterator[str]:
    catchments, totals = cascade.catchments, cascade.totals
    forks = [
        f"{node} to {bed or 'the sea'}"
        for node, bed in catchments.forks.items()
        if cascade.lower and {node, *catchments.above.get(node, ())} & cascade.gauged
    ]
    if forks:
        yield f"Where water can go two ways, the natural river is taken to run from {some(forks)}."
    if ungauged := [
        node
        for plant in totals
        for node in catchments.above.get(plant, ())
        if node not in cascade.gauged
    ]:
        yield (
            f"There is no series for {some(ungauged)}, so that water stays in the inflow of the "
            "next gauged plant below."
        )
    if stale := [
        plant
        for plant in cascade.kept
        if plant not in totals and catchments.gauged_above(plant, set(totals))
    ]:
        yield (
            f"Further down, the inflows of {some(stale)} are unchanged. If they came from totals, "
            "import those again."
        )
    by_gauge: dict[str, dict[str, float]] = {}
    for feed in recipe.feeds:
        by_gauge.setdefault(feed.series, {})[feed.column] = feed.factor
    twins = [
        f"{a} and {b}"
        for factors in by_gauge.values()
        for a, b in combinations([plant for plant, factor in factors.items() if factor == 1], 2)
        if {a, *catchments.gauged_above(a, cascade.gauged)}.isdisjoint(
            {b, *catchments.gauged_above(b, cascade.gauged)}
        )
    ]
    if twins:
        yield (
            f"{WARNING}{some(twins, 3)} each get all of one gauge, and neither lies below the "
            "other. If they share that water, give each its share as a factor."
        )
