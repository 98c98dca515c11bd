"""Cost functions in the user's own labels, units and sense."""

from neuroopt.problem.assignment import Assignment
from neuroopt.problem.constraints import Constraint, one_hot
from neuroopt.problem.generators import labs, random_polynomial
from neuroopt.problem.problem import Problem
from neuroopt.problem.terms import Clause

__all__ = ["Assignment", "Clause", "Constraint", "Problem", "labs", "one_hot", "random_polynomial"]
