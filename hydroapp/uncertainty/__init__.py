"""Private. Models of what is not known in advance."""
