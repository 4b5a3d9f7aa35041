"""Private. Running a study on a frozen copy of its inputs, here or in the background."""
