"""A study's options, and the ways to start it."""
