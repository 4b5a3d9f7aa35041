"""Thermal offers, beside the merit order and the revenue curve that they make."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider

from hydroapp.base.problems import InputError, Problem, raise_errors
from hydroapp.editing import edits
from hydroapp.grid.contracts import contracts_of
from hydroapp.grid.grid import Grid
from hydroapp.gui import theme
from hydroapp.gui.editors.charts import owners_bars
from hydroapp.gui.editors.tables_page import TableTabs
from hydroapp.gui.inputs import INPUTS, describe
from hydroapp.gui.results.revenue import revenue_drawing
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.gui.widgets.fields import Field, number_from
from hydroapp.gui.widgets.page import Heading, ProjectView, page_layout
from hydroapp.gui.widgets.parts import column, combo, holder, label, refill, row, split, tool
from hydroapp.gui.widgets.plot import Plot
from hydroapp.market.residual import ResidualMarket, deficit_stack, stack_of
from hydroapp.network.machines import plant_capacities
from hydroapp.studies.catalogue import configure
from hydroapp.studies.drawing import PALETTE, Axis, Drawing, Trace
from hydroapp.studies.findings import PRICE, format_quantity
from hydroapp.studies.price_maker.options import PriceMakerOptions
from hydroapp.tables.project import Project, get_table, put_table, tables_of
from hydroapp.timeseries.horizon import Horizon
from hydroapp.validation import cells
from hydroapp.validation import grid as grid_checks

_MARKET = {
    table
    for page in ("thermal", "demand", "renewables", "owners", "grid", "deficit")
    for table in INPUTS[page].tables
}
"""The tables that the charts are made from."""


def _check_market(project: Project) -> None:
    """Raises its errors. The other tables would take long to check at every edit."""
    for name in tables_of(project).keys() - _MARKET:
        project = put_table(project, name, get_table(Project(), name))
    for check in (cells.check_sizes, cells.check, grid_checks.check):
        raise_errors(problem for problem in check(project) if problem.table in _MARKET)


class ThermalPage(ProjectView):
    def __init__(self, session: Session, heading: Heading, tables: Sequence[str]) -> None:
        super().__init__(session)
        self.scale = tool(
            tr("Scale costs…"),
            "percent-outline",
            self.scale_costs,
            tr("Change the selected offers' costs by a percentage"),
        )
        self.tabs = TableTabs(session, tables, tools={"thermal": lambda: [self.scale]})
        self.study = combo(changed=self._redraw)
        self.stage, self.when = QSlider(Qt.Orientation.Horizontal), label()
        self.stage.setPageStep(1)
        self.stage.valueChanged.connect(self._redraw)
        self.firm = combo(changed=self._redraw)
        self.firm.setMinimumContentsLength(16)
        self.merit, self.revenue = (
            Plot(tr("Merit order")),
            Plot(tr("A price maker's revenue"), self.firm),
        )
        controls = row(self.study, (self.stage, 1), self.when)
        charts = holder(column(controls, (self.merit, 1), (self.revenue, 1), spacing=8))
        self.setLayout(page_layout(heading, split((self.tabs, 5), (charts, 3))))

    def reveal(self, problem: Problem) -> None:
        self.tabs.reveal(problem)

    def scale_costs(self) -> None:
        editor = self.tabs.editor("thermal")
        rows, percent = editor.grid.selected_rows() or editor.model.rows.tolist(), Field("10")
        percent.selectAll()

        def scale() -> None:
            if np.isnan(factor := 1 + number_from(percent.text()) / 100):
                raise InputError(tr("Enter a percentage, such as 20 or -5."))
            self.session.edit(tr("Scale costs"), lambda p: edits.scale_costs(p, rows, factor))

        intro = tr(
            "For {count} offers, and their costs over time. A negative percentage lowers them.",
            count=len(rows),
        )
        dialogs.FormDialog(
            self, tr("Scale costs"), {tr("Change [%]"): percent}, tr("Scale"), scale, intro
        ).ask()

    def _redraw(self) -> None:
        self.redraw(self.session.project)

    def redraw(self, project: Project) -> None:
        refill(self.study, list(project.studies))
        try:
            if not project.studies:
                raise InputError(tr("Add a study; its stages are the ones that can be shown here."))
            _check_market(project)
            options = configure(project, self.study.currentText())[1]
            self.stage.setMaximum(options.stages - 1)
            whole = options.horizon(project)
            stage = self.stage.value()
            horizon = Horizon(
                whole.edges[stage : stage + 2], whole.step, whole.hours[stage : stage + 1]
            )
            grid = Grid.of(project, horizon)
        except InputError as error:
            for plot in (self.merit, self.revenue):
                plot.say(describe(error.problems[0], project))
            return
        self.when.setText(horizon.label(0))
        hydro, power = get_table(project, "hydro").texts("owner"), plant_capacities(project)
        self._draw_merit(project, grid, float(power.sum()))

        named = [owner for owner in dict.fromkeys(hydro) if owner]
        owners = getattr(options, "owners", None)
        refill(self.firm, [tr("The study's firm") if owners else tr("All hydro owners"), *named])
        owners = [self.firm.currentText()] if self.firm.currentIndex() else owners
        firm = owners or named
        own = grid.offers.owned_by(firm)
        shortfall = options.shortfall if isinstance(options, PriceMakerOptions) else "price-cap"
        market = ResidualMarket.facing(firm, grid, contracts_of(project, horizon), shortfall)
        capacity = sum(
            mw for mw, owner in zip(power, hydro, strict=True) if not owners or owner in owners
        )
        peak = int((grid.demand[0].sum(axis=1) / grid.hours[0]).argmax())
        curve = market.curve(0, peak, capacity + grid.offers.capacity[0, own].sum())
        self.revenue.draw(revenue_drawing(curve.outlines()), project.currency)

    def _draw_merit(self, project: Project, grid: Grid, hydro: float) -> None:
        offers, stack = grid.offers, stack_of(grid.offers, 0, 1.0)
        demand = float(grid.demand[0].sum() / grid.hours[0].sum())
        tops, prices = stack.tops, stack.prices[stack.order]
        owners, names = (
            [texts[step] for step in stack.order] for texts in (offers.owners, offers.names)
        )
        lefts = tops - stack.volumes[stack.order]
        traces = owners_bars(owners, names, lefts, tops, prices, theme.owner_colours(project))
        market = stack + deficit_stack(grid, 0, 0, demand)
        highest = 1.08 * prices.max(initial=1.0)
        cases = [
            (tr("Demand, with no hydro"), demand, PALETTE[5]),
            *[(tr("With all hydro"), max(demand - hydro, 0.0), PALETTE[0])] * bool(hydro),
        ]
        for name, load, colour in cases:
            price = market.price(load)
            caption = f"{name}: {format_quantity(price, PRICE, project.currency)}"
            traces.append(
                Trace(caption, np.array([load, load]), np.array([0, highest]), colour, "dashed")
            )
            traces.append(
                Trace("", np.array([load]), np.array([min(price, highest)]), colour, "dots")
            )
        drawing = Drawing(Axis(tr("Supply"), "MW"), Axis(tr("Price"), PRICE), traces)
        self.merit.draw(drawing, project.currency)
