"""Comparing solvers

    minimise ½‖Ax − b‖² + μ‖x‖₁

One statement of the lasso goes to four solvers. They share the loop, the history and the rule for stopping.
"""

import matplotlib.pyplot as plt
import numpy as np

import admmimage as ai
from admmimage.functions import L1, SquaredL2
from admmimage.operators import Matrix

random = np.random.default_rng(0)
A = random.normal(size=(150, 400))
truth = random.normal(size=400) * (random.random(400) < 0.08)
b = A @ truth + random.normal(0, 0.1, 150)
problem = SquaredL2(b) @ Matrix(A) + 0.01 * abs(A.T @ b).max() * L1()
best = ai.solve(problem, tol=1e-10).objective

figure, ax = plt.subplots(figsize=(7.2, 2.7), layout="constrained")
for solver in ("admm", "linearized", "pdhg", "fista"):
    solution = ai.solve(problem, solver, tol=1e-5, record_objective=True)
    print(f"{solver}: {solution.iterations} iterations, converged: {solution.converged}")
    ax.semilogy(solution.history["objective"] / best - 1, label=solver)
ax.set(xlabel="Iteration", ylabel="Relative excess", ylim=(1e-9, 1e2))
ax.legend()
figure.savefig("comparing_solvers.png", dpi=80)
