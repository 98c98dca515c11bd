"""The integer network of a problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from neuroopt.errors import InputError, whole_number
from neuroopt.limits import check_memory
from neuroopt.network.lowering import lower, reach, slopes, swing
from neuroopt.network.penalties import Ladder, Penalties
from neuroopt.network.scaling import choose_scale, rounding_error
from neuroopt.network.symmetry import Symmetry
from neuroopt.problem.coefficients import Number
from neuroopt.problem.problem import Problem
from neuroopt.problem.relaxation import relax
from neuroopt.problem.terms import Sums, output

MEMBER_BYTES = 100
"""The peak while building and laying out, for each variable and each place of one in a term."""


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """State neurons, synapses and interneurons, as integer arrays. Build one with `from_problem`.

    Neuron i holds the bit of `problem.variables[i]`. Its field is `biases + gain * weights @ bits`, and
    its potential, the cost that a flip would save, is plus or minus that, with its interneurons' feedback.
    """

    problem: Problem
    """What the network descends. Constraints have become penalties, and may have added helper variables."""
    weights: csr_array
    """The symmetric synapses between state neurons."""
    gain: int
    """How far a flip moves its variable: 1 for a bit, 2 for a spin."""
    biases: NDArray[np.int64]
    interneurons: Sums
    """`kinds`, `weights` from the state neurons, `offsets`, and the `coefficients` of their feedback."""
    colours: NDArray[np.int32]
    """The tick of a sweep in which each neuron may fire."""
    scale: float
    """Units of the network's cost in one unit of the objective."""
    rounding_error: float
    """The most by which rounding moved any difference in cost, in the objective's units; 0 if exact."""
    doubts: NDArray[np.int64]
    """For each neuron, the most by which rounding moved its potential, in the network's units."""
    symmetry: Symmetry
    source: Problem
    """The problem as it was given."""
    penalties: Penalties

    @classmethod
    def from_problem(cls, problem: Problem, weight_bits: int | None = None) -> "Network":
        """The network that descends `problem`. `weight_bits` rounds its synapses to a signed width."""
        return build(problem, weight_bits=weight_bits)

    def __repr__(self) -> str:
        return (
            f"<Network: {self.neurons:,} state neurons in {self.colour_count:,} colours, "
            f"{len(self.interneurons):,} interneurons, {self.synapses:,} synapses, scale {self.scale:g}>"
        )

    @property
    def neurons(self) -> int:
        return len(self.biases)

    @property
    def synapses(self) -> int:
        return int(self.weights.nnz + 2 * self.interneurons.weights.nnz)

    @property
    def work(self) -> int:
        """What one sweep takes, in visits to a synapse. A neuron's threshold takes about as long as 20."""
        return 20 * self.neurons + self.synapses + 400

    @property
    def colour_count(self) -> int:
        return int(self.colours.max(initial=-1)) + 1

    @cached_property
    def offset(self) -> Number:
        """The problem's cost with every bit off, which is where the network's cost is zero."""
        return self.problem.sign * self.problem.evaluate(np.zeros(self.neurons, np.uint8))

    @cached_property
    def potential_bounds(self) -> NDArray[np.int64]:
        """The largest size that each neuron's potential can have."""
        feedback = slopes(self.interneurons).T @ np.abs(self.interneurons.coefficients)
        return swing(self.biases, self.gain * self.weights) + feedback

    @cached_property
    def largest_number(self) -> int:
        """The largest size of any potential, interneuron's sum or step in either."""
        steps = [self.gain * self.weights.data, self.interneurons.weights.data]
        parts = [self.potential_bounds, reach(self.interneurons), *steps]
        return max(int(np.abs(part).max(initial=0)) for part in parts)

    def costs(self, states: NDArray[np.uint8]) -> NDArray[np.int64]:
        """The integer cost of each row of bits."""
        bits, units = states.T.astype(np.int64), self.interneurons
        outputs = output(units.kinds[:, None], units.sums(bits)) - output(units.kinds, units.offsets)[:, None]
        pairs = (bits * (self.weights @ bits)).sum(axis=0) // 2
        return self.biases @ bits + self.gain * pairs + units.coefficients @ outputs


def build(
    problem: Problem,
    weight_bits: int | None = None,
    scale: float | None = None,
    penalties: Penalties | None = None,
) -> Network:
    """The network at a given `scale`, or at one that is chosen for `weight_bits`."""
    from neuroopt.network.colouring import colour  # Loads Numba.

    check_problem(problem)
    if weight_bits is not None:
        weight_bits = whole_number("weight_bits", weight_bits, 2, 64)
    if penalties is None:
        penalties = Ladder.of(problem).first if problem.constraints else np.zeros(0)
    source, problem = problem, relax(problem, penalties)
    members = sum(group.members.size for group in problem.products) + problem.sums.weights.nnz
    check_memory(MEMBER_BYTES * (members + len(problem.variables)), "the network")
    terms = lower(problem)
    if scale is None:
        scale = choose_scale(terms.sizes, weight_bits)
    elif scale > terms.sizes.limit * (1 + 1e-9):
        raise InputError(f"a scale of {scale:g} would overflow this problem's potentials")

    def rounded(coefficients: NDArray[Any]) -> NDArray[np.int64]:
        return np.rint(coefficients.astype(np.float64) * scale).astype(np.int64)

    # Colours and symmetry follow the problem's terms, even those that round to nothing.
    units = terms.interneurons
    weights = terms.couplings(rounded(terms.pairs.coefficients))
    links = csr_array((np.ones(weights.nnz, bool), weights.indices, weights.indptr), weights.shape)
    colours, symmetry = colour(links, units.weights), Symmetry.of(problem, links, units.weights)
    doubts = 1 + np.diff(weights.indptr) + slopes(units).sum(axis=0)
    weights.eliminate_zeros()
    units = Sums(units.kinds, units.weights, units.offsets, rounded(units.coefficients))

    gain = 2 if problem.vartype == "spin" else 1
    biases = (1 - gain) * (weights @ np.ones(terms.neurons, np.int64))  # A spin that is off is -1, not 0.
    biases[terms.linear.members[:, 0]] += rounded(terms.linear.coefficients)
    error = rounding_error(terms.sizes, scale)
    return Network(
        problem,
        weights,
        gain,
        biases,
        units.select(units.coefficients != 0),
        colours,
        scale,
        error,
        doubts * bool(error),
        symmetry,
        source,
        penalties,
    )


def check_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not a {type(problem).__name__}; "
            "make one with neuroopt.read(path) or Problem.from_terms, from_qubo or from_ising"
        )
