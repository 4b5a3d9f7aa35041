"""The river as one network of nodes and arcs, resolved from the tables for every study."""
