"""What the driver's checks and records cost: `python tests/benchmarks/solvers.py`."""

import time
from functools import partial

import numpy as np
import pylops
from pylops.optimization.basic import cgls as pylops_cgls
from scipy.sparse.linalg import lsqr as scipy_lsqr

import tomolearn as tl

STEPS = 50


def crosswell_problem(nx, nz, sensors):
    grid = tl.Grid(np.arange(nx + 1), np.arange(nz + 1))
    M = tl.straight_rays(tl.crosswell(grid, sensors, sensors), grid)
    noise = 0.01 * np.random.default_rng(0).standard_normal(M.shape[0])
    return M, M @ tl.phantom("blocks", grid) + noise


def best_times(jobs, rounds):
    """The least CPU time of each job. They take turns, so that a busy spell slows all alike."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            began = time.process_time()
            job()
            best[name] = min(best[name], time.process_time() - began)
    return best


def our_solvers(M, t):
    jobs = {
        "cgls": partial(tl.cgls, M, t, STEPS),
        "lsqr": partial(tl.lsqr, M, t, STEPS, reorthogonalize="none"),
    }
    assert all(job().iterations == STEPS for job in jobs.values())
    return jobs


def bare_products(M, t):
    transpose, s = M.T, np.ones(M.shape[1])
    for _ in range(STEPS):
        M @ s, transpose @ t


def measure():
    M, t = crosswell_problem(8, 16, 16)
    ours = our_solvers(M, t)
    peers = {
        "SciPy lsqr": partial(scipy_lsqr, M, t, atol=0, btol=0, conlim=0, iter_lim=STEPS),
        "PyLops cgls": partial(pylops_cgls, pylops.MatrixMult(M), t, niter=STEPS, tol=0),
    }
    assert all(peer()[2] == STEPS for peer in peers.values())
    best = best_times(ours | peers, 200)
    rows = [
        (f"{STEPS} steps of {name}, 256 × 128", peer, f"{best[peer] / best[name]:.2f} times sooner")
        for name in ours
        for peer in peers
    ]
    for size, rounds in (((32, 64, 64), 20), ((128, 256, 200), 3)):
        M, t = crosswell_problem(*size)
        ours = our_solvers(M, t)
        best = best_times(ours | {"bare": partial(bare_products, M, t)}, rounds)
        for name in ours:
            work = f"{STEPS} steps of {name}, {M.shape[0]:,} × {M.shape[1]:,}"
            ratio = best[name] / best["bare"]
            rows.append((work, "the bare sparse products", f"{ratio:.2f} times as long"))
    return rows


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
