"""Figures of a run. Importing this package loads Matplotlib."""

from neuroopt.plotting.spikes import spikes_and_cost

__all__ = ["spikes_and_cost"]
