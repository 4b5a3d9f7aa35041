"""Parallel schemes: workers that keep their state between calls, here or on a cluster."""
