"""A planning study's water values: today's, as curves, and as a grid."""

from hydroapp.gui.results.water_values.tab import Tab

__all__ = ["Tab"]
