"""Brian2, imported and used without a trace on the rest of the process."""

import logging
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np


def _import_quietly() -> Any:
    """Brian2's import takes over Ctrl-C, uncaught exceptions and warnings, and fails off the main thread."""
    warning_log = logging.getLogger("py.warnings")
    hook, handlers, showing = sys.excepthook, warning_log.handlers[:], warnings.showwarning
    install, importer = signal.signal, threading.current_thread()

    def install_for_others(signalnum: Any, handler: Any) -> Any:
        return None if threading.current_thread() is importer else install(signalnum, handler)

    signal.signal = install_for_others
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            module = import_module("brian2")
            if warnings.showwarning is not showing:
                logging.captureWarnings(False)
    finally:
        signal.signal, sys.excepthook, warning_log.handlers = install, hook, handlers
    return module


brian2 = _import_quietly()
devices: Any = import_module("brian2.devices.device")
_one_at_a_time = threading.RLock()  # The device, the preferences and the stop flag are global.

PREFERENCES = {
    "core.default_integer_dtype": np.int64,
    # For set-up and for queueing spikes, which gain nothing from a compiler. Groups name their own target.
    "codegen.target": "numpy",
    "codegen.cpp.extra_compile_args_gcc": ["-w", "-O1", "-g0", "-std=c++17"],
    "devices.cpp_standalone.openmp_threads": 0,
}


@contextmanager
def quietly() -> Iterator[None]:
    """Brian2 calls names that newer releases of its own dependencies warn about."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=DeprecationWarning)
        warnings.filterwarnings("ignore", module=r"(pyparsing|setuptools|distutils|Cython)\b")
        yield


@contextmanager
def isolated(device: Any, preferences: Mapping[str, Any] = PREFERENCES) -> Iterator[None]:
    """Work on `device` with our preferences, and then put back the user's."""
    with _one_at_a_time, quietly():
        theirs = {name: brian2.prefs[name] for name in preferences}
        their_device, flags = devices.active_device, brian2.Network
        stopped, running = flags._globally_stopped, flags._globally_running
        try:
            brian2.prefs.update(preferences)
            devices.active_device = device  # `set_device` would activate the user's device anew.
            if device.defaultclock is None:
                device.activate(build_on_run=False)
            yield
        finally:
            devices.active_device = their_device
            flags._globally_stopped, flags._globally_running = stopped, running
            brian2.prefs.update(theirs)
