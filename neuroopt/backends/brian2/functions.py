"""The three functions that the equations need and Brian2 lacks, each for NumPy, Cython and C++."""

from collections.abc import Callable
from typing import Any

import numpy as np

from neuroopt.backends.brian2.isolation import brian2
from neuroopt.network.noise import DISTRIBUTIONS, GROUP, TABLE_BITS, TABLE_SIZE, absorb, ranks, unit_table

TABLES = (*DISTRIBUTIONS, "uniform")
_ENTRIES = np.concatenate([*map(unit_table, DISTRIBUTIONS), ranks()]).astype(np.int64)


def _noise(table: Any, key: Any, sweep: Any, neuron: Any, replica: Any) -> Any:
    first = absorb(absorb(absorb(key, sweep), replica // GROUP), neuron) >> (32 - TABLE_BITS)
    return _ENTRIES[table * TABLE_SIZE + (first + replica % GROUP) % TABLE_SIZE]


_NOISE_CYTHON = f"""
cdef inline uint64_t _absorb(uint64_t key, uint64_t word) noexcept:
    cdef unsigned int x = <unsigned int>(key ^ word) + 0x9E3779B9U
    x = (x ^ (x >> 16)) * 0x21F0AAADU
    x = (x ^ (x >> 15)) * 0x735A2D97U
    return x ^ (x >> 15)

cdef inline int64_t noise(int table, int64_t key, int64_t sweep, int neuron, int replica) noexcept:
    cdef uint64_t group_key = _absorb(_absorb(key, sweep), replica // {GROUP})
    cdef uint64_t first = _absorb(group_key, neuron) >> {32 - TABLE_BITS}
    return _namespace_entries[table * {TABLE_SIZE} + (first + replica % {GROUP}) % {TABLE_SIZE}]
"""

_NOISE_CPP = f"""
static inline uint32_t _absorb(uint32_t key, uint32_t word) {{
    uint32_t x = (key ^ word) + 0x9E3779B9U;
    x = (x ^ (x >> 16)) * 0x21F0AAADU;
    x = (x ^ (x >> 15)) * 0x735A2D97U;
    return x ^ (x >> 15);
}}
static inline int64_t noise(int64_t table, int64_t key, int64_t sweep, int64_t neuron, int64_t replica) {{
    uint32_t first = _absorb(_absorb(_absorb(key, sweep), replica / {GROUP}), neuron) >> {32 - TABLE_BITS};
    return _namespace_entries[table * {TABLE_SIZE} + (first + replica % {GROUP}) % {TABLE_SIZE}];
}}
"""


def _where(condition: Any, yes: Any, no: Any) -> Any:
    # Most conditions are one signal of the sequencer, and for those `np.where` is needlessly slow.
    if getattr(condition, "size", 1) == 1:
        return yes if condition else no
    return np.where(condition, yes, no)


_WHERE_CYTHON = """
cdef inline int64_t where(bint condition, int64_t yes, int64_t no) noexcept:
    return yes if condition else no
"""

_WHERE_CPP = (
    "static inline int64_t where(bool condition, int64_t yes, int64_t no) { return condition ? yes : no; }"
)


def _stop_if(condition: Any) -> int:
    if condition:
        brian2.stop()
    return int(bool(condition))


_STOP_CYTHON = """
cdef int64_t stop_if(bint condition) except -1:
    if condition:
        import brian2
        brian2.stop()
    return condition
"""

_STOP_CPP = """
static inline int64_t stop_if(bool condition) {
    if (condition) Network::_globally_stopped = true;
    return condition;
}
"""


def _function(
    name: str, types: list[str], python: Callable[..., Any], cython: str, cpp: str, **arrays: Any
) -> Any:
    function = brian2.Function(
        python, arg_units=[1] * len(types), return_unit=1, arg_types=types, return_type="integer"
    )
    function.implementations.add_implementation("numpy", python)
    for target, code in (("cython", cython), ("cpp", cpp)):
        function.implementations.add_implementation(target, code, namespace=arrays, name=name)
    return function


def functions() -> dict[str, Any]:
    """`noise` is `network.noise`, for one neuron. `stop_if` ends `run()` after the present tick."""
    return {
        "noise": _function("noise", ["integer"] * 5, _noise, _NOISE_CYTHON, _NOISE_CPP, _entries=_ENTRIES),
        "where": _function("where", ["boolean", "integer", "integer"], _where, _WHERE_CYTHON, _WHERE_CPP),
        "stop_if": _function("stop_if", ["boolean"], _stop_if, _STOP_CYTHON, _STOP_CPP),
    }
