"""From what was read in a file to a project's tables."""
