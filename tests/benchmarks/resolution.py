"""Resolution diagonals beside a dense SVD."""

import tracemalloc

import numpy as np

import tomolearn as tl
from tests.benchmarks.timing import best_times, crosswell_problem


def both_diagonals(M, t):
    res = tl.resolution(tl.lsqr(M, t, 50, history=False))
    assert res.orthogonal
    assert np.allclose([res.model_diagonal.sum(), res.data_diagonal.sum()], 50)


def measure():
    M, t = crosswell_problem(64, 32, 64)
    ours = best_times({"ours": lambda: both_diagonals(M, t)}, 10)["ours"]
    dense = M.toarray()
    svd = best_times({"svd": lambda: np.linalg.svd(dense, full_matrices=False)}, 1)["svd"]

    M, t = crosswell_problem(256, 128, 200)
    tracemalloc.start()
    both_diagonals(M, t)
    peak = tracemalloc.get_traced_memory()[1] + M.data.nbytes + M.indices.nbytes + M.indptr.nbytes
    tracemalloc.stop()
    dense_size = 8 * M.shape[0] * M.shape[1]
    work = "Both resolution diagonals after 50 steps"
    return [
        (f"{work}, 4,096 × 2,048", "a dense SVD", f"{svd / ours:.0f} times sooner"),
        (
            f"{work}, 40,000 × 32,768",
            "the dense matrix alone",
            f"{dense_size / peak:.0f} times less memory ({peak / 1e9:.2f} GB with the sparse M)",
        ),
    ]
