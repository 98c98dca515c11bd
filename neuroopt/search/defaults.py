"""What `solve` does about the options that were left out. Only a time limit lets the machine matter."""

import math

from neuroopt.backends import backend_class
from neuroopt.backends.protocol import Setup
from neuroopt.network.backbone import strong_weights
from neuroopt.network.network import Network
from neuroopt.network.noise import GROUP
from neuroopt.search.options import Options, thread_count
from neuroopt.search.pilot import Cooling
from neuroopt.search.plan import FIRST_ANNEAL, Plan

SLOTS = 16
DESCENDED_GAMMA = 0.3
"""The paper's best share for offspring that descend (Figure 3e)."""
REPLICAS = 2 * GROUP
WORK_A_SECOND = 1e9
"""Roughly what one thread of the engine gets through, in the units of `Network.work`."""
CONFIRMING_SHARE = 0.25
PILOT_SHARE = 0.1


def replicas(network: Network, options: Options, starts: int) -> int:
    if options.replicas is not None:
        return options.replicas
    if options.time_limit is None or options.sweeps is not None:
        return max(REPLICAS, starts)
    return max(backend_class(options.backend).timed_replicas(network, thread_count(options.threads)), starts)


def plan(network: Network, options: Options, cooling: Cooling, given: bool) -> Plan:
    gamma = (
        {"uniform": 0.5, "biased": DESCENDED_GAMMA}.get(options.crossover)
        if options.gamma is None
        else options.gamma
    )
    # In a small or dense network, the bits in which two states differ hardly ever fall apart.
    links = strong_weights(network).nnz + 2 * network.interneurons.weights.nnz
    may_split = network.neurons >= 100 and links < network.neurons**2 / 8
    # A budget of sweeps makes the same run on every back end, so only without one may they differ.
    may_split &= options.sweeps is not None or not backend_class(options.backend).simulated
    domains = None if options.crossover == "auto" and may_split else options.crossover == "domain"
    breeds = options.crossover != "none" and options.memory != 1
    return Plan(cooling, breeds, gamma, domains, given, hurried=options.target is not None)


def budget(network: Network, options: Options) -> tuple[float, float]:
    """The sweeps after which a run that keeps finding one best cost may stop, and after which any must."""
    if options.sweeps is not None or options.time_limit is not None:
        return (options.sweeps or math.inf,) * 2
    enough = 2 * network.neurons**2 + 100
    most: float = min(32 * enough, int(WORK_A_SECOND / network.work))
    if options.target is None:
        most = min(most, backend_class(options.backend).default_sweeps(network))
    most = max(int(most), 2 * FIRST_ANNEAL)
    return most if options.target is not None else min(enough, most), most


def pilot_work(network: Network, options: Options) -> float:
    if options.sweeps is None:
        return PILOT_SHARE * WORK_A_SECOND * (options.time_limit or 2)
    by_sweeps = PILOT_SHARE * max(options.sweeps * network.work, 2 * WORK_A_SECOND)
    return min(by_sweeps, PILOT_SHARE * WORK_A_SECOND * (options.time_limit or math.inf))


def first_guess(setup: Setup, seconds: float) -> float:
    """The sweeps to plan for before any has been timed: enough for a probe to come first, if one fits."""
    groups_a_thread = math.ceil(setup.replicas / GROUP / setup.threads)
    guess = max(seconds * WORK_A_SECOND / 3 / (setup.network.work * groups_a_thread), 1)
    return guess if guess < 2 * FIRST_ANNEAL else 100 * FIRST_ANNEAL


def penalty_work(options: Options) -> float:
    return 2 * PILOT_SHARE * WORK_A_SECOND * (options.time_limit or 2)
