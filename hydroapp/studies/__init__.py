"""Private. One folder a study: its options, its method and its findings."""
