"""The processes, each with its fixed-point model.

Lava's compiler executes every file in this folder again as it looks for models, so each only defines.
"""

from neuroopt.backends.lava import shim

shim.load()
