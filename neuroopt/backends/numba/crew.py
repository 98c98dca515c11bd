"""Threads that take the groups of lanes through their orders.

A core that goes idle, even to wait for Python's lock, can take milliseconds to come back on a virtual
machine. So the helpers stay inside one kernel, and sleep only when no orders have come for a while.
This is not prange, because forking a process after OpenMP has run in it can crash.
"""

import time
from threading import Event, Thread
from typing import Any

import numpy as np

from neuroopt.backends.numba import atomics
from neuroopt.backends.numba.layout import World
from neuroopt.backends.numba.orders import obey
from neuroopt.compiling import kernel

# Places on the board. A ticket stands for one group's turn at the current orders.
ISSUED, TAKEN, DONE, CLOSED = range(4)
PATIENCE = 100_000
"""Fruitless looks at the board before a thread goes to sleep: some tens of milliseconds."""


class Crew:
    def __init__(self, world: World, helpers: int) -> None:
        self.world = world
        self.board = np.zeros(4, np.int64)
        self.alarms = [Event() for _ in range(helpers)]
        self.helpers = [Thread(target=self._help, args=[alarm], daemon=True) for alarm in self.alarms]
        for helper in self.helpers:
            helper.start()

    def run(self, wake: bool) -> None:
        """Have every group carry out `world.orders`. Helpers that are asleep join in only if `wake`."""
        for alarm in self.alarms if wake else ():
            alarm.set()
        tickets = len(self.world.counts)
        while not _serve(self.world, self.board, tickets, True):
            tickets = 0
            time.sleep(0.001)

    def close(self) -> None:
        self.board[CLOSED] = 1
        for alarm, helper in zip(self.alarms, self.helpers, strict=True):
            alarm.set()
            helper.join()

    def _help(self, alarm: Event) -> None:
        while not self.board[CLOSED] and alarm.wait():
            alarm.clear()
            _serve(self.world, self.board, 0, False)


@kernel
def _serve(world: World, board: Any, tickets: int, leader: bool) -> bool:
    """Issue tickets, then take them. True if the leader sees all done, and False if patience runs out."""
    atomics.add(board, ISSUED, tickets)
    looks = 0
    while looks < PATIENCE and not atomics.read(board, CLOSED):
        ticket = atomics.read(board, TAKEN)
        if ticket < atomics.read(board, ISSUED):
            if atomics.claim(board, TAKEN, ticket):
                obey(world, ticket % len(world.counts))
                atomics.add(board, DONE, 1)
                looks = 0
        elif leader and atomics.read(board, DONE) == ticket:
            return True
        else:
            atomics.give_way()
            looks += 1
    return False
