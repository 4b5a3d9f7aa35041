"""The stages of a study, and series laid on them."""
