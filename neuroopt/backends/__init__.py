"""The ways to run the network. Each is imported when it is first asked for."""

from importlib import import_module

from neuroopt.backends.protocol import Backend
from neuroopt.errors import check_choice

BACKENDS = {
    "numba": ("neuroopt.backends.numba.engine", "Engine"),
    "numpy": ("neuroopt.backends.numpy.reference", "Reference"),
    "brian2": ("neuroopt.backends.brian2.backend", "Automatic"),
    "brian2:numpy": ("neuroopt.backends.brian2.backend", "NumpyTarget"),
    "brian2:cython": ("neuroopt.backends.brian2.backend", "CythonTarget"),
    "brian2:standalone": ("neuroopt.backends.brian2.backend", "StandaloneTarget"),
    "lava": ("neuroopt.backends.lava.backend", "Lava"),
    "lava:stock": ("neuroopt.backends.lava.backend", "StockLava"),
}


def backend_class(name: str) -> type[Backend]:
    check_choice("back end", name, BACKENDS)
    module, factory = BACKENDS[name]
    return getattr(import_module(module), factory)
