"""Any numbers can be drawn."""

import numpy as np
import pytest

from hydroapp.gui.widgets.plot import Plot
from hydroapp.gui.widgets.readout import readout
from hydroapp.studies.drawing import GREY, Axis, Drawing, Trace, bars


@pytest.mark.parametrize("kind", [{}, {"is_time": True}, {"is_whole": True}, {"names": "abc"}])
def test_axes_have_a_few_ticks_at_any_scale(qtbot, kind):
    rng, plot = np.random.default_rng(1), Plot()
    qtbot.addWidget(plot)
    plot.resize(500, 300)
    plot.show()
    for _ in range(25):
        x = 1.3e9 * rng.uniform(-1, 1) + np.sort(rng.uniform(0, 10 ** rng.uniform(-3, 9.5), 3))
        y = rng.choice([0, np.nan, np.inf, 1e300, -1e-300, 5, *rng.normal(size=6)], 3)
        traces = [Trace("a", x, y, GREY), bars("b", x, x + 1, np.nan_to_num(y), GREY, "abc")]
        plot.draw(drawing := Drawing(Axis("", **kind), Axis("", "%"), traces), "USD")
        plot.grab()
        for axis in (item for item in plot.graph.items() if hasattr(item, "tickValues")):
            assert len(axis.tickValues(*axis.range, 400)[0][1]) <= 16
        assert any(line.startswith("a ") for line in readout(drawing, x[1], 0, "USD"))
