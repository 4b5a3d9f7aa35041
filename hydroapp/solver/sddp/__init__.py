"""Private. Stochastic dual dynamic programming; with one opening a stage, nested Benders."""
