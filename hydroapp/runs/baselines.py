"""A saved least-cost policy that a strategic study can rest on, in place of training its own."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from hydroapp.base.problems import InputError
from hydroapp.editing.variants import apply_variant
from hydroapp.files.document import Document
from hydroapp.grid.areas import areas_of
from hydroapp.runs.execute import options_of, with_new_defaults
from hydroapp.runs.staleness import input_differences
from hydroapp.studies.findings import Findings
from hydroapp.studies.planning.baseline_options import (
    BASELINE,
    BASELINE_CUTS,
    BASELINE_STATES,
    BASELINE_TABLES,
)
from hydroapp.studies.planning.options import ParOptions
from hydroapp.tables.project import Project, put_table
from hydroapp.tables.schema import TABLES
from hydroapp.tables.table import Table, blank_table

_OF_THE_SYSTEM = (
    *(ParOptions.model_fields.keys() - {"variant"}),
    *("discount_rate", "extra_stages", "inflow_model", "scenario", "penalty"),
    *("cyclic", "water_values", "pool_areas", "dump_surplus"),
)
_RUNS_SEARCHED = 30
_NO_PART = ("contracts", "contract_volume", "contract_price", "variants")


def may_use_one(inputs: Project) -> bool:
    options = options_of(inputs)
    has_prices = options.get("price_source", "least-cost") != "least-cost"
    has_no_rivals = (
        options.get("kind") in ("price-maker", "quantity-game") and not options["owners"]
    )
    is_random = "baseline_gap" in options and options["inflow_model"] != "fixed"
    return is_random and not has_prices and not has_no_rivals


def saved_baseline(document: Document, inputs: Project) -> dict[str, Table]:
    """From the latest run that fits a frozen project's study."""
    for run in reversed(document.runs()[-_RUNS_SEARCHED:] if may_use_one(inputs) else []):
        with suppress(InputError):  # a run that cannot be read is passed over
            if _fits(made_from := document.store.project(run.id), inputs):
                findings = document.store.findings(run.id)
                if tables := _policy(findings, made_from, inputs, run.name):
                    return tables
    return {}


def baseline_of(
    findings: Findings, made_from: Project, inputs: Project, run: str
) -> dict[str, Table]:
    """From a run in hand. Nothing, if it does not fit."""
    is_fit = may_use_one(inputs) and _fits(made_from, inputs)
    return _policy(findings, made_from, inputs, run) if is_fit else {}


def _fits(made_from: Project, inputs: Project) -> bool:
    """Whether the least-cost problems of two frozen projects are the same."""
    options = options_of(made_from)
    is_neutral = options.get("kind") == "least-cost" and not options.get("risk_weight")
    if not is_neutral and "baseline_gap" not in options:
        return False
    if options.get("water_values"):  # the cuts that it ended on may have been trained since
        return False
    return not input_differences(*(_system(with_new_defaults(p)) for p in (made_from, inputs)))


def _policy(findings: Findings, made_from: Project, inputs: Project, run: str) -> dict[str, Table]:
    """A run's least-cost policy, and whether it is trained as far as `inputs` ask."""
    sheets, before, now = findings.sheets, options_of(made_from), options_of(inputs)
    if BASELINE in sheets:
        tables = {name: sheets[name].table for name in BASELINE_TABLES}
        record = tables[BASELINE].frame.assign(run=run)
        limits = ("baseline_gap", "baseline_iterations", "time_limit")
        record["is_trained"] *= all(before.get(key) == now.get(key) for key in limits)
    elif before["kind"] == "least-cost" and "gap" in findings.figures and "states" in sheets:
        tables = {BASELINE_CUTS: sheets["cuts"].table, BASELINE_STATES: sheets["states"].table}
        record = pd.DataFrame(
            {"run": [run], "gap": findings.figures["gap"].value, "is_trained": 0.0}
        )
    else:
        return {}
    record["is_trained"] = record["is_trained"].mask(record["gap"] <= now["baseline_gap"], 1.0)
    return tables | {BASELINE: Table(record, {"gap": "%"})}


def _system(inputs: Project) -> Project:
    """A least-cost study of the tables as they were solved, with no option that is beside it."""
    options: Mapping[str, Any] = options_of(inputs)
    project = apply_variant(inputs, options.get("variant"))
    for name in _NO_PART:
        project = put_table(project, name, blank_table(TABLES[name]))
    own = {key: options[key] for key in _OF_THE_SYSTEM if key in options}
    is_pooled = own.get("pool_areas") or options.get("shortfall") == "obligation"
    is_pooled = is_pooled or options["kind"] == "quantity-game"
    own["pool_areas"] = bool(is_pooled) and len(areas_of(project)) > 1
    return replace(project, studies={"system": {"kind": "least-cost", **own}})
