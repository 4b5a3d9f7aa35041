"""A large system's charts: areas first, and single plants on request."""

from dataclasses import replace
from math import isfinite

from hydroapp.studies.findings import Chart, Findings
from hydroapp.studies.planning.area_report import AreaReport
from hydroapp.studies.river_results import filling_chart, storage_chart


def charts_by_area(report: AreaReport, found: Findings) -> list[Chart]:
    """The charts that `found` has so far can still be asked for by their titles."""
    own = [*_of_areas(report, found), *_of_a_plant(report)]
    own += [chart for chart in found.charts if chart.title == "Price duration"]
    titles = {chart.title for chart in own}
    return own + [replace(c, on_request=True) for c in found.charts if c.title not in titles]


def _of_areas(report: AreaReport, found: Findings) -> list[Chart]:
    areas, is_known = report.water.with_total, report.operation.data.is_known
    stored = dict(zip(areas, report.initial.tolist(), strict=True))
    filling = dict(zip(areas, report.water.filling(report.initial).tolist(), strict=True))
    filling = {area: share for area, share in filling.items() if isfinite(share)}

    def spread(title: str, table: str, opening: dict[str, float] | None = None) -> Chart:
        return Chart(title, table, ["mean"], "fan", pick="area", opening=opening)

    columns = found.sheets["by_area"].table.columns
    charts = [
        Chart("Stored energy by area", "by_area", ["stored_mwh"], by="area", opening=stored),
        spread("Stored energy, % of the most", "filling_fan", filling),
        Chart("Supply mix", "area_supply", ["energy_mwh"], "stack", by="source", pick="area"),
        Chart(
            "Price by area",
            "by_area" if "price" in columns else "market",
            ["price"],
            "step",
            by="area",
        ),
        spread("Inflow energy", "inflow_energy_fan"),
    ]
    if "exchanges" in found.sheets:
        charts += [
            Chart("Net imports by area", "by_area", ["net_import_mw"], "step", by="area"),
            Chart("Flow between areas", "exchanges", ["net_flow_mw"], "step", pick="route"),
        ]
    if not is_known and report.operation.has_demand and report.operation.is_short.any():
        charts.append(Chart("Deficit risk", "market", ["deficit_risk"], "step", by="area"))
    price = spread("Price", "price_fan")
    if is_known:
        price = Chart("Area price", "market", ["price"], "step", pick="area")
    further = price, spread("Stored energy", "stored_energy_fan", stored)
    return charts + [replace(chart, on_request=True) for chart in further]


def _of_a_plant(report: AreaReport) -> list[Chart]:
    data = report.operation.data
    storage = storage_chart(data.river)
    if data.is_known:
        storage = replace(filling_chart(data.river), title=storage.title, by=None)
    charts = [
        storage,
        Chart("Output", "hydro", ["generation_mwh"], "step"),
        Chart("Turbined and spilled", "hydro", ["turbined_hm3", "spilled_hm3"], "stack"),
        Chart("Water value", "storage", ["water_value_per_mwh"], "step"),
        Chart("Own inflow", "hydro", ["inflow_hm3"], "step"),
        Chart("Water value per hm3", "hydro", ["water_value"], "step"),
    ]
    return [replace(chart, pick="plant", on_request=True) for chart in charts]
