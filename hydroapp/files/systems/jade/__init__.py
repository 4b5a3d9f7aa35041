"""Cases for JADE and DOASA, the hydro-thermal models of New Zealand."""

from dataclasses import replace
from pathlib import Path

from hydroapp.files.systems.jade.case import JadeCase
from hydroapp.files.systems.jade.demand import convert_demand
from hydroapp.files.systems.jade.end_value import convert_end_value
from hydroapp.files.systems.jade.folder import DATA_FOLDER, FILES, OWN_FILES, csv_files
from hydroapp.files.systems.jade.hydro import convert_river
from hydroapp.files.systems.jade.inflows import convert_inflows
from hydroapp.files.systems.jade.outages import Outages
from hydroapp.files.systems.jade.run_file import is_run_file
from hydroapp.files.systems.jade.shedding import convert_shedding
from hydroapp.files.systems.jade.study import convert_study
from hydroapp.files.systems.jade.thermal import convert_thermal
from hydroapp.files.systems.jade.topology import Topology
from hydroapp.files.systems.jade.transmission import convert_transmission
from hydroapp.files.systems.reader import Account, SystemReader, listed
from hydroapp.tables.project import Project


def _run_file(path: Path) -> Path:
    """A case's folder stands for its `run.csv`."""
    return csv_files(path).get("run.csv", path) if path.is_dir() else path


def _read(path: Path) -> tuple[Project, Account]:
    path = _run_file(path)
    case = JadeCase(path)
    river, outages = Topology(case), Outages(case, "generator_outages.csv", "station_outages.csv")
    convert_river(case, river, outages, convert_inflows(case, river))
    thermal = convert_thermal(case, outages, convert_shedding(case))
    convert_demand(case, outages)
    outages.account_for([*(station.row.name("GENERATOR") for station in river.stations), *thermal])
    convert_transmission(case)
    convert_end_value(case, river)
    name = case.run.text("Policy name") or path.resolve().parent.name
    convert_study(case)
    if unread := [file.name for file in case.folder.unread() if not is_run_file(file)]:
        case.account.left_out.append(f"Files that were not read: {listed(unread)}.")
    return replace(case.project, name=name, source=f"JADE case {name}, {path.name}"), case.account


def _holds_a_case(folder: Path) -> bool:
    files = csv_files(folder)
    if DATA_FOLDER in (folder.name, folder.parent.name):
        home = (folder if folder.name == DATA_FOLDER else folder.parent).parent
        if any(map(is_run_file, csv_files(home).values())):
            return True
    return len(OWN_FILES & files.keys()) > 2 or is_run_file(files.get("run.csv", folder))


def _owns(target: Path) -> bool:
    target = target.resolve()
    if target.is_dir():
        return _holds_a_case(target)
    return is_run_file(target) or (target.name.lower() in FILES and _holds_a_case(target.parent))


READER = SystemReader(
    title="JADE or DOASA case",
    patterns=("*.csv",),
    recognises=lambda path: is_run_file(_run_file(path)),
    read=_read,
    owns=_owns,
)
