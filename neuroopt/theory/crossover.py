"""What a crossover's offspring should cost (equations 4 to 6). Costs are standardised."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq
from scipy.special import comb, ndtr
from scipy.stats import binom

from neuroopt.errors import InputError, check_choice, real_number, whole_number
from neuroopt.theory.formulas import expected_minimum

BEST_NORM = math.sqrt(0.5)
PREDICTIONS = ("corrected", "paper")
Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Statistics:
    """Of one population's costs."""

    mean: float
    spread: float
    """The standard deviation."""
    minimum: float

    @classmethod
    def of(cls, costs: Reals) -> "Statistics":
        return cls(float(costs.mean()), float(costs.std(ddof=1)), float(costs.min()))


def mixture(states: ArrayLike, weights: ArrayLike) -> Reals:
    """Equation 4: the chance that each spin of an offspring is 1, from rows of spins and their weights."""
    try:
        spins, chances = np.asarray(states, float), np.asarray(weights, float)
    except (TypeError, ValueError):
        raise InputError("states must be rows of equal length, and weights must be numbers") from None
    if spins.ndim != 2 or not (np.abs(spins) == 1).all():
        raise InputError("states must be rows of spins, each -1 or 1")
    if chances.shape != (len(spins),) or (chances < 0).any() or not abs(chances.sum() - 1) < 1e-9:
        raise InputError(f"weights must be {len(spins)} numbers, none negative, that add up to 1")
    return (1 + chances @ spins) / 2


def typical_norm(gamma: float, degree: int | Sequence[float] | NDArray[Any]) -> float:
    """|l| for independent parents. `degree` is K, or the share of the variance at degree 0, 1, 2 ..."""
    if np.ndim(degree) == 0:
        shares = np.r_[np.zeros(whole_number("degree", degree, 1)), 1]
    else:
        shares = np.array([real_number("a share", share, 0) for share in np.ravel(degree)])
        if not abs(shares.sum() - 1) < 1e-6:
            raise InputError(f"the shares of the variance must add up to 1, not {shares.sum():g}")
    return math.sqrt(polyval((1 + _lean(gamma) ** 2) / 2, shares))


def best_gamma(degree: int | Sequence[float] | NDArray[Any]) -> float:
    """Theorem 1's gamma, at which `typical_norm` is 1 / sqrt 2. It is for offspring without descent."""
    return _solve(lambda gamma: typical_norm(gamma, degree))


@dataclass(frozen=True, eq=False)
class Parents:
    """All that the theory needs to know of two states. `Spectrum.parents` makes one."""

    shares: Reals
    """Of the variance, in terms that hold 0, 1, 2 ... of the variables in which the two differ."""
    distance: int
    costs: tuple[float, float]

    def norm(self, gamma: float) -> float:
        """|l| when parent two gives each spin with chance gamma."""
        return math.sqrt(polyval(_lean(gamma) ** 2, self.shares))

    def best_gamma(self) -> float:
        """Where |l| is 1 / sqrt 2, or 0.5 if the parents are too alike for that."""
        return _solve(self.norm)

    def predict(self, gamma: float, samples: int, formula: str = "corrected") -> Statistics:
        """The costs of `samples` offspring, without descent.

        "paper" is equations 37, 13 and 5, with equation 21 for the minimum. "corrected" takes the
        coefficients as Gaussian and conditions on what the two parents cost.
        """
        check_choice("formula", formula, PREDICTIONS)
        norm, samples = self.norm(gamma), whole_number("samples", samples, 1)
        if formula == "paper":
            mean = norm * ((1 - gamma) * self.costs[0] + gamma * self.costs[1])
            spread = math.sqrt(max(1 - norm**2, 0))
            return Statistics(mean, spread, mean + spread * expected_minimum(samples, "refined"))
        taken = np.arange(self.distance + 1)
        chances = binom.pmf(taken, self.distance, gamma)
        means, variances = self._conditioned(gamma, chances)
        mean = float(chances @ means)
        spread = math.sqrt(chances @ (variances + (means - mean) ** 2))
        # Near a parent there are few different offspring, and a repeat is no new chance of a low cost.
        kinds = np.minimum(comb(self.distance, taken), 1e15)
        distinct = kinds * binom.sf(0, samples, chances / kinds)
        return Statistics(mean, spread, _lowest(means, variances, distinct))

    def _conditioned(self, gamma: float, chances: Reals) -> tuple[Reals, Reals]:
        """The mean and variance of offspring that take 0, 1, 2 ... of the differing spins from parent two."""
        to_one = self._covariances(1)
        to_parents = np.array([to_one, to_one[::-1]])
        # A mirror image or a twin tells nothing new: hence the pseudo-inverse.
        gains = np.linalg.pinv(to_parents[:, [0, -1]], 1e-9)
        # What all offspring have in common moves their mean, and is no part of their spread.
        variances = 1 - 2 * self._covariances(_lean(gamma)) + self.norm(gamma) ** 2
        apart = to_parents - (to_parents @ chances)[:, None]
        return self.costs @ gains @ to_parents, np.maximum(
            variances - (apart * (gains @ apart)).sum(axis=0), 0
        )

    def _covariances(self, lean: float) -> Reals:
        """Of those offspring's costs with the mean cost at a `_lean`, where 1 is parent one itself.

        A term with d differing variables keeps its sign, on average, by the d-th Krawtchouk polynomial.
        """
        slope = self.distance - 2.0 * np.arange(self.distance + 1)
        before, kept = np.zeros_like(slope), np.ones_like(slope)
        total = self.shares[0] * kept
        for d, share in enumerate(self.shares[1 : self.distance + 1]):
            before, kept = kept, (slope * kept - d * before) / (self.distance - d)
            total += share * lean ** (d + 1) * kept
        return total


def _lowest(means: Reals, variances: Reals, counts: Reals) -> float:
    """The mean minimum of independent draws from Gaussians, with these expected numbers from each."""
    met = counts > 1e-12
    means, spreads, counts = means[met], np.sqrt(variances[met]) + 1e-9, counts[met]
    costs, step = np.linspace((means - 10 * spreads).min(), (means + 10 * spreads).max(), 2001, retstep=True)
    above = ndtr((means - costs[:, None]) / spreads) @ (counts / counts.sum())
    return float(costs[0] + step * (np.sum(above ** counts.sum()) - 0.5))


def _lean(gamma: float) -> float:
    """The mean of an offspring's spin where parent one has 1 and parent two -1."""
    return 1 - 2 * real_number("gamma", gamma, 0, 1)


def _solve(norm: Callable[[float], float]) -> float:
    return 0.5 if norm(0.5) >= BEST_NORM else float(brentq(lambda gamma: norm(gamma) - BEST_NORM, 0, 0.5))
