"""The network as Lava processes, within Loihi 2's number widths.

Only `processes/`, `circuit` and `worker` load Lava itself, so a network can be mapped without it.
"""
