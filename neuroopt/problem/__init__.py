"""Cost functions in the user's own labels, units and sense."""

from neuroopt.problem.assignment import Assignment
from neuroopt.problem.generators import labs, random_polynomial
from neuroopt.problem.problem import Problem
from neuroopt.problem.terms import Clause

__all__ = ["Assignment", "Clause", "Problem", "labs", "random_polynomial"]
