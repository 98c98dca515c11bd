"""Counters that threads share inside kernels."""

import os
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic


def _cell(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, args[0]).data, [args[1]])


@intrinsic
def read(_: Any, counters: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("or", _cell(context, builder, signature, args), args[1].type(0), "acquire")

    return types.int64(counters, types.int64), emit


@intrinsic
def add(_: Any, counters: Any, index: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", _cell(context, builder, signature, args), args[2], "seq_cst")

    return types.int64(counters, types.int64, types.int64), emit


@intrinsic
def claim(_: Any, counters: Any, index: Any, ticket: Any) -> Any:
    """Step a counter on from `ticket`, unless another thread has. Says whether this one did."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        following = builder.add(args[2], args[2].type(1))
        swap = builder.cmpxchg(
            _cell(context, builder, signature, args), args[2], following, "seq_cst", "seq_cst"
        )
        return builder.extract_value(swap, 1)

    return types.boolean(counters, types.int64, types.int64), emit


@intrinsic
def give_way(_: Any) -> Any:
    """Let any other thread have this core, without going to sleep."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if os.name == "posix":
            kind = ir.FunctionType(cgutils.int32_t, [])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])

    return types.void(), emit
