"""Figures of a run. Importing this package loads Matplotlib, but not pyplot."""

from neuroopt.plotting.figures import attractors, overview, raster, trace
from neuroopt.plotting.saving import check_path, save

__all__ = ["attractors", "check_path", "overview", "raster", "save", "trace"]
