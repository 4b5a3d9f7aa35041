"""What the water left is worth: by cuts, or by each reservoir's value for a hm3 or a MWh."""

from collections.abc import Iterator

import numpy as np

from hydroapp.base.arrays import Floats
from hydroapp.base.problems import WARNING, InputError
from hydroapp.files.systems.reader import counted, listed
from hydroapp.files.systems.shop import prodrisk
from hydroapp.files.systems.shop.case import ShopCase
from hydroapp.files.systems.shop.cut_sets import CutSet, given_divisor, in_money_of, mean_price
from hydroapp.files.systems.shop.folder import MOST_FILES, files_in
from hydroapp.files.systems.shop.objects import Curve, ShopObject
from hydroapp.files.systems.shop.reservoirs import ShopReservoir
from hydroapp.files.systems.shop.topology import from_the_sea
from hydroapp.tables.project import put_table

_BY_VOLUME = ("water_value_input", "endpoint_desc_nok_mm3")
_BY_ENERGY = ("energy_value_input", "endpoint_desc_nok_mwh")


def convert_end_values(case: ShopCase, lakes: dict[ShopObject, ShopReservoir]) -> None:
    """The project must have its river and its prices by now."""
    worth = _convert_cuts(case, lakes)
    """Of one more hm3 at the start, in each object."""
    plant_below: dict[ShopObject, ShopObject] = {}
    forms: dict[str, list[str]] = {}
    for thing in from_the_sea(case):
        ways = sorted(thing.below, key=lambda way: (way.kind != "plant", way.is_spillway))
        if thing.kind == "plant":
            plant_below[thing] = thing
        elif plants := [plant_below[way] for way in ways if way in plant_below]:
            plant_below[thing] = plants[0]
        if thing not in lakes:
            worth[thing] = worth[ways[0]] if ways else 0.0
        elif thing not in worth:
            worth[thing] = 0.0
            given = [name for name in (*_BY_VOLUME, *_BY_ENERGY) if name in thing.attributes]
            if not given:
                thing.note("With no water value, the water left is worth nothing")
                continue
            if len(curves := thing.curves(given[0])) != 1:
                raise thing.fault(given[0], "one curve is needed, or a cut_group for these cuts")
            values = curves[0].y
            if given[0] in _BY_ENERGY:  # it is the worth of the water down to the next reservoir
                plant = plant_below.get(thing)
                values = values * _energy(case, plant) + (worth[plant] if plant else 0.0)
            worth[thing] = _convert_curve(case, thing, lakes[thing], curves[0].x, values)
            forms.setdefault(given[0], []).append(thing.name)
    for form, names in forms.items():
        case.account.read.append(f"{form} values the water left in {listed(reversed(names))}.")


def _energy(case: ShopCase, plant: ShopObject | None) -> float:
    """MWh from a hm3, at the plant's best point and the start's head."""
    if plant is None:
        return 0.0
    return 1000 * float(plant.number("prod_factor", 0.0) or case.nodes[plant]["productivity"])


def _convert_curve(
    case: ShopCase, lake: ShopObject, sizes: ShopReservoir, starts: Floats, values: Floats
) -> float:
    """Each value holds from its volume to the next. Gives the one at the start."""
    if (np.diff(starts) < 0).any() or values.min() < 0:
        raise lake.fault("water value", "volumes may never fall, and no value can be negative")
    ends = np.r_[starts[1:], np.inf].clip(sizes.lowest, sizes.highest)
    is_kept = np.diff(ends, prepend=sizes.lowest) > 0
    if is_kept.sum() < 2:
        case.nodes[lake]["end_value"] = float(values[is_kept.argmax()])
        return float(values[is_kept.argmax()])
    ends, values = ends[is_kept], values[is_kept]
    if (np.diff(values) > 0).any():
        lake.note("A water value that rises with the volume is held at its lowest so far")
        values = np.minimum.accumulate(values)
    for end, value in zip(ends, values, strict=True):
        case.add("end_curves", plant=lake.label, storage=end, value=value)
    return float(values[np.searchsorted(ends[:-1], sizes.start, side="right")])


def _convert_cuts(
    case: ShopCase, lakes: dict[ShopObject, ShopReservoir]
) -> dict[ShopObject, float]:
    """Files come before the case's own groups. A project holds one set; any other is flattened."""
    account, by_label = case.account, {lake.label: lake for lake in lakes}
    worth: dict[ShopObject, float] = {}
    used: list[CutSet] = []
    for given in (*_cut_files(case), *_cut_groups(case)):
        own = [by_label[name] for name in given.reservoirs]
        if any(given.matches(other) for other in used):
            account.read.append(f"The cuts of {given.title} are the same.")
            continue
        if worth.keys() & own:
            account.left_out.append(f"The cuts of {given.title}: others value that water already.")
            continue
        cuts, sentence = in_money_of(case.project, given)
        account.simplified.append(sentence)
        if sentence.startswith(WARNING):
            account.heading += (
                f"\n{WARNING}the currency of {given.title} is a guess; see Simplified."
            )
        slopes = cuts.slopes_at(np.array([lakes[lake].start for lake in own]))
        worth |= zip(own, slopes.tolist(), strict=True)
        if used:
            for lake in own:
                lake.note("Cuts of a further set give a constant value, their slope at the start")
                case.nodes[lake]["end_value"] = max(worth[lake], 0.0)
        else:
            case.project = put_table(case.project, "end_cuts", cuts.table())
            account.read.append(
                f"The water left in {counted(len(own), 'reservoir')} is valued by the "
                f"{counted(len(cuts.values), 'cut')} of {cuts.title}."
            )
        used.append(given)
    return worth


def _cut_files(case: ShopCase) -> Iterator[CutSet]:
    if len(paths := list(filter(prodrisk.is_cut_file, files_in(case.folder)))) > MOST_FILES:
        raise InputError(f"{case.folder} passes the limit of {MOST_FILES} cut files")
    for path in paths:
        sets = []
        if prodrisk.CUTS in prodrisk.keywords(path):
            sets = prodrisk.read_cuts(path, case.project, case.account.left_out)
        if not sets:
            case.account.left_out.append(
                f"{path.name}: no name list ties its cuts to these reservoirs, or they depend on "
                "price and inflow."
            )
        yield from sets


def _cut_groups(case: ShopCase) -> Iterator[CutSet]:
    """Of cuts for several price levels, those nearest to the mean price."""
    price = mean_price(case.project)

    def nearest(thing: ShopObject, attribute: str) -> Curve:
        if not (curves := thing.curves(attribute)):
            raise thing.fault(attribute, "cuts need a value here")
        if len(curves) > 1:
            group.note("Of cuts for several price levels, those nearest to the mean price are used")
        return min(curves, key=lambda curve: abs(curve.ref - price))

    for group in case.all("cut_group"):
        if lakes := group.parts("reservoir"):
            values = nearest(group, "rhs").y
            curves = [nearest(lake, "water_value_input") for lake in lakes]
            for lake, curve in zip(lakes, curves, strict=True):
                if len(curve.y) != len(values):
                    message = f"needs a point for each of the {len(values):,} cuts of {group.name}"
                    raise lake.fault("water_value_input", message)
            slopes, storages = (
                np.transpose([c.y for c in curves]),
                np.transpose([c.x for c in curves]),
            )
            names = [lake.label for lake in lakes]
            divisor = given_divisor(case.folder)
            yield CutSet(f"cut_group {group.name}", names, values, slopes, storages, divisor)
