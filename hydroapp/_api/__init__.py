"""The Python interface. Everything public is re-exported by the package itself."""

from hydroapp._api.bids import check_bids, value_bids, write_bids
from hydroapp._api.importing import DataFile, import_list, import_series, read_data
from hydroapp._api.morning import backtest, roll
from hydroapp._api.projects import (
    check,
    diff,
    import_cuts,
    load,
    make_price_scenarios,
    make_scenarios,
    run,
    save,
    write_model,
)
from hydroapp._api.reports import write_report
from hydroapp._api.result import Result
from hydroapp._api.runs import compare, load_runs, market_power, save_run, sweep
from hydroapp.tables.project import Project

__all__ = [
    "DataFile",
    "Project",
    "Result",
    "backtest",
    "check",
    "check_bids",
    "compare",
    "diff",
    "import_cuts",
    "import_list",
    "import_series",
    "load",
    "load_runs",
    "make_price_scenarios",
    "make_scenarios",
    "market_power",
    "read_data",
    "roll",
    "run",
    "save",
    "save_run",
    "sweep",
    "value_bids",
    "write_bids",
    "write_model",
    "write_report",
]
