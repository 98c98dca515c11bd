"""Measurements of neuroopt beside its peers. Run `python -m benchmarks --help`."""
