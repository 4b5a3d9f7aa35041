"""The pages on which inputs are entered."""
