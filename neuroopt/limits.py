"""The largest inputs that are taken on, and the check of memory that precedes a large allocation."""

from pathlib import Path

import psutil

from neuroopt.errors import InputError

MOST_VARIABLES = 50_000_000
MOST_TERMS = 200_000_000
MOST_DEGREE = 1_000_000
"""Variables in one term or constraint."""
MOST_BYTES = 4 * 2**30
"""Of a file, once unpacked."""
UNCHECKED_BYTES = 2**26


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is over the limit of {limit:,}")


def check_memory(size: float, what: str) -> None:
    if size > UNCHECKED_BYTES and size > (free := available_memory()):
        raise InputError(
            f"{what} needs about {size / 1e9:.3g} GB of memory, but {free / 1e9:.3g} GB is available"
        )


def available_memory() -> int:
    """What the machine has free, or less if a container or `ulimit` allows less."""
    process = psutil.Process()
    used, bounds = process.memory_info(), [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        bounds.append(most - used.vms)
    container = Path("/sys/fs/cgroup/memory.max")
    if container.exists() and (text := container.read_text().strip()).isdigit():
        bounds.append(int(text) - used.rss)
    return max(min(bounds), 0)
