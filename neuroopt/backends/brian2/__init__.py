"""The state network and its controller as Brian2 neurons and synapses."""
