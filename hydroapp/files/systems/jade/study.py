"""The study that a run file describes, and the options that have no place in it."""

from typing import Any

from hydroapp.files.systems.jade.case import JadeCase
from hydroapp.files.systems.jade.weeks import span, start_of
from hydroapp.files.systems.reader import counted, listed

STUDY = "imported"
_HIGHEST_RATE = 10.0
_OF_THE_METHOD = (
    *("Maximum iterations", "Cut selection", "Cut selection frequency", "Scale reservoirs"),
    *("Scale objective", "Simulation name", "Simulation sample size", "Simulation start year"),
    *("Simulation end year", "Reset initial simulation state", "Write EOH cuts file"),
    *("Fraction of forward passes using Monte Carlo inflow sequences", "Save output in"),
)
_OF_OTHER_FILES = {
    "Use saved cuts from": "training starts afresh",
    "Load EOH cuts file": "the terminal water value takes their place, so the cost is not JADE's",
    "Custom inflow sequences from": "all paths are drawn from the sample years",
    "System": "the files are found by their usual names",
}


def convert_study(case: JadeCase) -> None:
    """Call it last: the options that nothing has asked for by now are unknown."""
    run = case.run
    is_known = len(run.sample_years) == 1
    options: dict[str, Any] = {
        "kind": "least-cost",
        "start": start_of(run.horizon.start).date(),
        "step": "week",
        "weeks": "52-a-year",
        "stages": len(run.horizon),
        "inflow_model": "fixed" if is_known else "independent",
        "dump_surplus": True,
    }
    if seed := run.get("Random seed"):
        options["seed"] = seed.integer(1, most=10**12) % 2**31
    case.account.read.insert(
        0,
        f"The study '{STUDY}': least cost over {counted(len(run.horizon), 'week')}, from "
        f"{span(run.horizon)}. The files cover {span(case.covered)}, so it can be moved there.",
    )
    options |= _steady_state(case) | _risk(case) | _simulation(case, is_known)
    case.project = case.project.with_study(STUDY, **options)
    _account_for_the_rest(case)


def _steady_state(case: JadeCase) -> dict[str, Any]:
    if not (factor := case.run.discount):
        return {}
    rate = min(1 / factor - 1, _HIGHEST_RATE)
    case.account.read.append(
        "The run is a steady state, so the study is cyclic: its weeks repeat for ever, at a "
        f"discount rate of {rate * 100:.4g} % a year, with no terminal water value."
    )
    return {"discount_rate": rate, "cyclic": True}


def _risk(case: JadeCase) -> dict[str, Any]:
    """JADE is risk neutral where either figure is 1, or is not given."""
    weight, tail = (case.run.number(f"Risk {name}", 1.0, most=1) for name in ("lambda", "beta"))
    if weight == 0 or tail == 1:
        return {}
    if weight == 1:
        case.account.left_out.append("Risk beta: with a Risk lambda of 1, JADE is risk neutral.")
        return {}
    if not tail:
        raise case.run.required("Risk beta").fault("must be above 0", 1)
    case.account.read.append(
        f"Risk: a weight of {weight * 100:g} % on the worst {tail * 100:g} % of a week's inflows."
    )
    return {"risk_weight": weight, "risk_tail": tail}


def _simulation(case: JadeCase, is_known: bool) -> dict[str, Any]:
    option = case.run.get("Simulation type")
    kinds = {"MONTE CARLO": "Monte Carlo", "HISTORICAL": "historical", "NONE": "none"}
    kind = option.one_of(1, kinds, "simulation type") if option else "Monte Carlo"
    if kind == "none":
        return {"simulations": 0}
    if kind == "historical" and not is_known:
        case.account.simplified.append(
            "The historical simulation follows every year of the record, each once."
        )
        return {"simulate_on": "history"}
    return {}


def _account_for_the_rest(case: JadeCase) -> None:
    run, left_out = case.run, case.account.left_out
    for name, consequence in _OF_OTHER_FILES.items():
        if value := run.text(name):
            left_out.append(f"{name} '{value}': {consequence}.")
    if given := [f"'{name}'" for name in _OF_THE_METHOD if run.get(name)]:
        left_out.append(
            f"Settings of JADE's own training and simulation: {listed(given)}. The study has "
            "HydroApp's."
        )
    if unknown := [f"'{row.text(0)}' (line {row.line})" for row in run.unasked()]:
        left_out.append(f"{run.name}: unknown options, {listed(unknown)}.")
    switches = "the known first week" + " and the terminal water value" * (not run.discount)
    left_out.append(
        "Whatever a Julia script sets beside the run file, such as decision rules. It is taken to "
        f"switch on {switches}."
    )
