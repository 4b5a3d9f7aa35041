"""The river as a diagram."""
