"""Private. What a project describes: plants, series, calendar, units and their validation."""
