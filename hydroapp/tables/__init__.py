"""A project and its tables, as the planner entered them."""
