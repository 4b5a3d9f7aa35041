"""The Python interface. Everything public is re-exported by the package itself."""

from hydroapp._api.bids import check_bids, value_bids, write_bids
from hydroapp._api.importing import import_series
from hydroapp._api.morning import backtest, roll
from hydroapp._api.projects import (
    check,
    import_cuts,
    load,
    make_price_scenarios,
    make_scenarios,
    run,
    save,
    write_model,
)
from hydroapp._api.result import Result
from hydroapp.tables.project import Project

__all__ = [
    "Project",
    "Result",
    "backtest",
    "check",
    "check_bids",
    "import_cuts",
    "import_series",
    "load",
    "make_price_scenarios",
    "make_scenarios",
    "roll",
    "run",
    "save",
    "value_bids",
    "write_bids",
    "write_model",
]
