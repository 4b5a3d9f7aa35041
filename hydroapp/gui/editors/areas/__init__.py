"""The areas and their links, as a diagram above their tables."""
