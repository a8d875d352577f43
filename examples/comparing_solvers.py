"""Comparing solvers

    minimise ½‖Ax − b‖² + μ‖x‖₁

One statement of the lasso goes to four solvers. They share the loop, the history and the rule for stopping.
"""

import numpy as np

import admmimage as ai
from admmimage.functions import L1, SquaredL2
from admmimage.operators import Matrix

random = np.random.default_rng(0)
A = random.normal(size=(150, 400))
truth = random.normal(size=400) * (random.random(400) < 0.08)
b = A @ truth + random.normal(0, 0.1, 150)
problem = SquaredL2(b) @ Matrix(A) + 0.01 * abs(A.T @ b).max() * L1()

found = ai.solvers.compare(problem, ["admm", "linearized", "pdhg", "fista"], tol=1e-5)
for row in found.rows:  # print(found) gives the whole table, with the times
    print(f"{row['run']}: {row['iterations']} iterations, stopped by {row['stopped']}")
found.plot("comparing_solvers.png")
