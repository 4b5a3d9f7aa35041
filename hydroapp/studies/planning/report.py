"""The findings that every planning study has in common."""

from dataclasses import replace

from hydroapp.base.units import MONEY
from hydroapp.studies.findings import Chart, Findings, Sheet, tidy
from hydroapp.studies.planning.area_charts import charts_by_area
from hydroapp.studies.planning.area_report import AreaReport
from hydroapp.studies.planning.by_path import path_axis, sheets_by_path
from hydroapp.studies.planning.end_effects import EndEffect
from hydroapp.studies.planning.operation import Operation
from hydroapp.studies.planning.options import PlanningOptions
from hydroapp.studies.planning.owners import owners_table
from hydroapp.studies.planning.solving import TrainingOutcome
from hydroapp.studies.planning.stored_energy import is_large
from hydroapp.studies.planning.summary import PlanningSummary
from hydroapp.studies.planning.training_log import TrainingLog
from hydroapp.studies.planning.water_value_report import WaterValueReport


def assemble(
    subject: str,
    options: PlanningOptions,
    log: TrainingLog,
    outcome: TrainingOutcome,
    operation: Operation | None,
    price_states: list[list[str]] | None = None,
) -> Findings:
    """A study may add figures, sheets, charts and notes of its own to the result."""
    data = log.data
    summary = PlanningSummary(data, options, outcome, log.maximise)
    operated = operation.figures() if operation else {}
    sentence = summary.sentence(subject, operated)
    figures = summary.figures() | operated
    found = Findings(outcome.stop.value, sentence, figures, {}, [], summary.notes())
    found.notes.extend(data.notes)
    found.sheets.update(data.sheets)
    if operation is not None:
        found.sheets.update(operation.sheets())
        found.charts.extend(operation.charts())
        found.notes.extend(operation.notes())
        if options.by_path or data.history is not None:
            sheets, notes = sheets_by_path(operation)
            found.sheets.update(sheets)
            found.notes.extend(notes)
        found.sheets["owners"] = Sheet("Owners", owners_table(operation))
        if len(set(data.river.owners + operation.offers.owners)) > 1:
            found.charts.append(Chart("Profit by owner", "owners", ["profit"], "step", by="owner"))
    if outcome.water_values is not None:
        values = WaterValueReport(data, outcome.water_values, price_states)
        found = replace(found, summary=f"{found.summary} {values.sentence()}")
        found.figures.update(values.figures())
        found.notes.extend(values.notes())
        found.sheets.update(values.sheets())
        found.charts.insert(3, values.chart())
    if operation is not None:
        found = _with_areas(found, AreaReport(operation))
    if operation and (draining := EndEffect.of(operation)):
        found = replace(found, summary=f"{found.summary} {draining.sentence()}")
        found.sheets["drained"] = draining.sheet()
    found.sheets.update(log.sheets(outcome.cuts))
    if (paths := outcome.paths) is not None:
        states = log.states(paths["state"].mean(axis=0))
        found.sheets["states"] = Sheet("States at the ends of stages", states, detail=True)
        if not data.is_known:
            name = "profit" if log.maximise else "cost"
            totals = tidy(
                {"path": path_axis(data, len(paths))},
                **{name: (log.sign * paths.costs, MONEY)},
            )
            found.sheets["paths"] = Sheet(f"Discounted {name} of each path", totals)
    return found


def _with_areas(found: Findings, report: AreaReport) -> Findings:
    """Any system has the tables by area. A large one opens on them."""
    if not is_large(report.operation.data.river):
        return replace(found, sheets=found.sheets | report.sheets())
    found = replace(
        found,
        summary=f"{found.summary} {report.sentence()}".rstrip(),
        figures=found.figures | report.figures(),
        sheets=report.sheets() | found.sheets,
    )
    return replace(found, charts=charts_by_area(report, found))
