"""The digits in which the classic models agree with scikit-learn, and with published optima."""

import numpy as np
from scipy import sparse
from sklearn import covariance, datasets, linear_model

from admmimage import models

OPTIMA = {"mcp100": 226.1574, "theta1": 23, "truss1": -8.999996, "gpp100": -44.9435, "control1": 17.78463}  # SDPLIB's


def agreement(ours, theirs):
    return min(-np.log10(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs) + 1e-300), 9)


def _labelled(path):
    A, labels = datasets.load_svmlight_file(path)
    return sparse.csr_matrix(A.toarray()), 2.0 * (labels > 0) - 1  # with the 32-bit indices that liblinear wants


def _logistic_agreement(x, A, b, weight):
    peer = linear_model.LogisticRegression(C=1 / weight, l1_ratio=1, solver="liblinear", tol=1e-8, fit_intercept=False)
    both = np.array([x, peer.fit(A, b).coef_.ravel()])
    return agreement(*(np.logaddexp(0, -b * (both @ A.T)).sum(axis=1) + weight * abs(both).sum(axis=1)))


def learning(folder):
    A, b = _labelled(folder / "a1a")
    peer = linear_model.Lasso(5 / len(b), tol=1e-10, max_iter=10**5, fit_intercept=False).fit(A, b)
    both = np.array([models.lasso(A, b, 5).x, peer.coef_])
    yield "lasso", agreement(*(np.square(both @ A.T - b).sum(axis=1) / 2 + 5 * abs(both).sum(axis=1)))
    yield "sparse_logistic", _logistic_agreement(models.sparse_logistic(A, b, 8.48).x, A, b, 8.48)

    S = np.cov(A.toarray()[:, :40], rowvar=False)
    theirs = covariance.graphical_lasso(S + 0.02 * np.eye(len(S)), 0.02, tol=1e-9, enet_tol=1e-12, max_iter=1000)[1]
    yield "inverse_covariance", agreement(models.inverse_covariance(S, 0.02).x, theirs)

    A, b = _labelled(folder / "w8a")
    weight = len(b) / 1000
    yield "fused_logistic", _logistic_agreement(models.fused_logistic(A, b, weight, edges=[]).x, A, b, weight)

    random = np.random.default_rng(0)
    low_rank = np.matmul(*(random.normal(0, 500**-0.5, shape) for shape in ((500, 25), (25, 500))))
    spikes = np.sign(random.normal(size=low_rank.shape)) * (random.random(low_rank.shape) < 0.05)
    yield "separate", agreement(models.separate(low_rank + spikes).low_rank, low_rank)


def _program(path):
    """SDPA's sparse format: counts, block sizes, b, then (matrix, block, row, column, value) of upper triangles."""
    text = " ".join(line for line in path.read_text().splitlines() if not line.startswith(('"', "*")))
    numbers = np.array(text.translate(str.maketrans("{}(),", "     ")).split(), float)
    count, blocks = numbers[:2].astype(int)
    sizes, b, entries = np.split(numbers[2:], [blocks, blocks + count])
    which, block, row, column, values = entries.reshape(-1, 5).T
    offsets, side = (abs(sizes).cumsum() - abs(sizes))[block.astype(int) - 1] - 1, int(abs(sizes).sum())
    places, values = (offsets + np.array([row, column])).astype(int), np.where(row == column, values / 2, values)
    halves = (sparse.coo_array((values[which == k], places[:, which == k]), (side, side)) for k in range(count + 1))
    C, *A = (half + half.T for half in halves)
    return -C.toarray(), A, b


def semidefinite(folder):
    for name, optimum in OPTIMA.items():
        solution = models.sdp(*(program := _program(folder / f"{name}.dat-s")))
        label = f"{name}, {solution.iterations} iterations, converged {solution.converged}"
        yield label, agreement(-np.sum(program[0] * solution.x), optimum)
