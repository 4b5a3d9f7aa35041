"""YAML cases for SHOP, SINTEF's short-term scheduling model, with ProdRisk's cuts beside them."""

from pathlib import Path

from hydroapp.base.problems import InputError, Problem, raise_errors
from hydroapp.files.systems.reader import Account, SystemReader, counted, listed
from hydroapp.files.systems.shop import prodrisk
from hydroapp.files.systems.shop.case import ShopCase
from hydroapp.files.systems.shop.end_values import convert_end_values
from hydroapp.files.systems.shop.folder import SUFFIXES, files_in, has_reservoirs, is_yaml
from hydroapp.files.systems.shop.forecasts import convert_forecasts
from hydroapp.files.systems.shop.joint_limits import convert_joint_limits
from hydroapp.files.systems.shop.plants import convert_plant
from hydroapp.files.systems.shop.reservoirs import convert_reservoir
from hydroapp.files.systems.shop.study import convert_study
from hydroapp.files.systems.shop.topology import WATER, connect, merge_headraces
from hydroapp.files.systems.shop.waterways import convert_waterways, place_nodes
from hydroapp.tables.project import Project
from hydroapp.validation import validate


def _read(path: Path) -> tuple[Project, Account]:
    case = ShopCase(path)
    if not case.all("plant"):
        raise InputError(Problem("a plant is needed", "model"))
    connect(case)
    headraces = merge_headraces(case)
    place_nodes(case)
    lakes = {lake: convert_reservoir(case, lake) for lake in case.all("reservoir")}
    convert_waterways(case, headraces)
    for plant, headrace in headraces.items():
        convert_plant(case, plant, headrace, lakes)
    convert_joint_limits(case)
    scenarios = convert_forecasts(case)
    _account_for_the_river(case)
    case.write_records()
    case.write_series(scenarios)
    raise_errors(validate(case.project))
    convert_end_values(case, lakes)
    case.write_records("hydro", "end_curves")
    convert_study(case)
    case.account_for_the_rest()
    return case.project, case.account


def _account_for_the_river(case: ShopCase) -> None:
    counts = {
        kind: sum(bool(o.label) for o in case.all(kind)) for kind in (*WATER, "generator", "pump")
    }
    things = listed(
        counted(count, kind.replace("_", " ")) for kind, count in counts.items() if count
    )
    capacity = sum(row.get("max_output", 0.0) for row in case.nodes.values())
    case.account.read.insert(0, f"{things}. The generators can give {capacity:,.1f} MW.")
    case.account.simplified.append(
        "Each unit has one concave curve, from its efficiencies at the start's head, and its power "
        "follows the head. p_max holds when all of a plant's units run; one that runs alone loses "
        "less head, and can pass it a little. Units are always either on or off."
    )


def _recognises(path: Path) -> bool:
    return any(map(has_reservoirs, files_in(path))) if path.is_dir() else is_yaml(path)


def _owns(target: Path) -> bool:
    """Tables that are written into a case's folder take none of its files' names."""
    is_part = is_yaml(target) or (target.is_file() and bool(prodrisk.keywords(target)))
    return is_part and _recognises(target.parent)


READER = SystemReader(
    title="SHOP case",
    patterns=tuple(f"*{suffix}" for suffix in SUFFIXES),
    recognises=_recognises,
    read=_read,
    owns=_owns,
)
