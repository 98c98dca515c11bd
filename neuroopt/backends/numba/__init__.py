"""The engine: vector lanes across replicas, and threads across groups of lanes."""
