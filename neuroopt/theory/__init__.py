"""The theory of Isomura (2021, arXiv 2111.07680), and its scheme on the spiking network."""

from neuroopt.theory.crossover import Parents, Statistics, best_gamma, mixture, typical_norm
from neuroopt.theory.formulas import expected_minimum, global_minimum, log_local_minima, minimum_variance
from neuroopt.theory.generation import Generation, one_generation
from neuroopt.theory.spectrum import Spectrum

__all__ = [
    "Generation",
    "Parents",
    "Spectrum",
    "Statistics",
    "best_gamma",
    "expected_minimum",
    "global_minimum",
    "log_local_minima",
    "minimum_variance",
    "mixture",
    "one_generation",
    "typical_norm",
]
