"""The one pipeline from a planner's file or clipboard to typed columns."""
