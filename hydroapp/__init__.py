"""HydroApp: water values, bids and market power for hydropower planners.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from typing import TYPE_CHECKING, Any

from hydroapp.base.about import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from hydroapp._api import (
        DataFile,
        Result,
        backtest,
        check,
        check_bids,
        compare,
        diff,
        import_cuts,
        import_list,
        import_series,
        load,
        load_runs,
        make_price_scenarios,
        make_scenarios,
        market_power,
        read_data,
        roll,
        run,
        save,
        save_run,
        sweep,
        value_bids,
        write_bids,
        write_model,
        write_report,
    )
    from hydroapp.base.problems import InputError, Problem, SolverError
    from hydroapp.tables.project import Project

__all__ = [
    "DataFile",
    "InputError",
    "Problem",
    "Project",
    "Result",
    "SolverError",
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


def __getattr__(name: str) -> Any:
    """Import late, so that a worker process loads only what it uses."""
    if name not in __all__:
        raise AttributeError(f"module 'hydroapp' has no attribute '{name}'")
    from hydroapp import _api
    from hydroapp.base import problems

    return getattr(problems if hasattr(problems, name) else _api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
