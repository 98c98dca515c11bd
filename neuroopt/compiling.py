"""How kernels are compiled and cached. Importing this module loads Numba."""

import logging
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

log = logging.getLogger("neuroopt")

# Kernels allocate nothing, so they can do without Numba's reference counts, which are atomic and slow.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep the machine code on disk where possible."""
    # Numba would notice a change to the function's own file only, and not to the routines that it calls.
    name = function.__qualname__
    function.__qualname__ = f"{name}_{_stamp(Path(function.__code__.co_filename).parent):08x}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No cache folder can be written.
        return numba.njit(**_OPTIONS)(function)
    finally:
        function.__qualname__ = name


@cache
def _stamp(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))


def routine(function: Callable[..., Any], forceinline: bool = False) -> Any:
    """Compile a function that only kernels call."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=forceinline, **unwrapped, **_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A routine that is small, or in a hot loop."""
    return routine(function, forceinline=True)


class _Notice(event.Listener):
    given = False

    def on_start(self, _: Any) -> None:
        if not _Notice.given:
            _Notice.given = True
            log.info(
                "Compiling the engine for this machine. The result is cached, so later runs start at once."
            )

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def explained() -> Iterator[None]:
    """Log the reason for the wait if a kernel that is called inside has to be compiled."""
    with event.install_listener("numba:compile", _Notice()):
        yield
