"""Resolution diagonals beside a dense SVD: `python tests/benchmarks/resolution.py`."""

import time
import timeit
import tracemalloc

import numpy as np

import tomolearn as tl


def crosswell_problem(nx, nz, sensors):
    grid = tl.Grid(np.arange(nx + 1), np.arange(nz + 1))
    M = tl.straight_rays(tl.crosswell(grid, sensors, sensors), grid)
    return M, M @ tl.phantom("blocks", grid)


def both_diagonals(M, t):
    res = tl.resolution(tl.lsqr(M, t, 50, history=False))
    assert res.orthogonal
    assert np.allclose([res.model_diagonal.sum(), res.data_diagonal.sum()], 50)


def least_time(job, rounds):
    return min(timeit.repeat(job, timer=time.process_time, number=1, repeat=rounds))


def measure():
    M, t = crosswell_problem(32, 64, 64)
    ours = least_time(lambda: both_diagonals(M, t), 10)
    dense = M.toarray()
    svd = least_time(lambda: np.linalg.svd(dense, full_matrices=False), 1)

    M, t = crosswell_problem(128, 256, 200)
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


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
