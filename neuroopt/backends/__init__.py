"""The ways to run the network. Each is imported when it is first asked for."""

from collections.abc import Callable
from importlib import import_module

from neuroopt.backends.protocol import Backend, Setup
from neuroopt.errors import check_choice

BACKENDS = {
    "numba": ("neuroopt.backends.numba.engine", "Engine"),
    "numpy": ("neuroopt.backends.numpy.reference", "Reference"),
}


def backend_class(name: str) -> Callable[[Setup], Backend]:
    check_choice("back end", name, BACKENDS)
    module, factory = BACKENDS[name]
    return getattr(import_module(module), factory)
