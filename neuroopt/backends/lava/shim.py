"""What it takes to find lava-nc 0.10, and to import it on today's Pythons."""

import dataclasses
import multiprocessing
import shlex
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

from neuroopt.errors import InputError


def install_command() -> str:
    """Lava's own pins would downgrade NumPy and networkx, and it runs without them."""
    pip = f"{shlex.quote(sys.executable)} -m pip install"
    anyway = " --ignore-requires-python" if sys.version_info >= (3, 11) else ""
    return f'{pip} "asteval<0.10" networkx && {pip} --no-deps{anyway} lava-nc==0.10.0'


def installed(*modules: str) -> bool:
    try:
        return all(find_spec(module) for module in modules)
    except ModuleNotFoundError:
        return False


def require() -> None:
    if sys.platform == "win32":
        raise InputError("the lava back end needs a system that can fork, such as Linux, macOS or WSL")
    if not installed("lava.magma", "asteval", "networkx"):
        raise InputError(f"Lava is not installed; install it with: {install_command()}")


def load() -> None:
    """Import the two modules of Lava that can fail to import. Its files stay as they are."""
    require()

    # From Python 3.11 on a dataclass refuses an unhashable default, and this module has some.
    def hashable(cls: Any, make: Any = dataclasses.dataclass) -> Any:
        return make(cls, unsafe_hash=cls.__name__ == "ByteEncoder")

    import_module("lava.magma.compiler.mappable_interface")
    import_module("lava.magma.core.process.variable")
    with patch("dataclasses.dataclass", hashable):
        import_module("lava.magma.compiler.var_model")

    # This one sets the start method, which is an error if the program has used multiprocessing before.
    if "lava.magma.runtime.message_infrastructure.multiprocessing" not in sys.modules:
        multiprocessing.set_start_method(None, force=True)
        import_module("lava.magma.runtime.message_infrastructure.multiprocessing")
