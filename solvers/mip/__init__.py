"""Linear and integer models.

model = Model(maximise=True)
taken = model.add_variables(3, upper=1, integer=True, cost=values)
model.add_row(taken, weights, upper=10)
solution = solve(model, seconds=5)
"""

from .model import Model, Term
from .solving import Solution, solve

__all__ = ["Model", "Solution", "Term", "solve"]
