"""Runs and comparisons on screen and on paper."""
