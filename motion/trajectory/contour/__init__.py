"""The stages of contouring: fit, round, hold the tolerance, follow. docs/trajectories.md explains the method."""
