"""Whether a problem fits a chip, and at what estimated cost. None of it needs Lava."""

from neuroopt.loihi.mapping import Mapping, map_problem

__all__ = ["Mapping", "map_problem"]
