"""What the driver's checks and records cost."""

from functools import partial

import numpy as np
import pylops
from pylops.optimization.basic import cgls as pylops_cgls
from scipy.sparse.linalg import lsqr as scipy_lsqr

import tomolearn as tl
from tests.benchmarks.timing import best_times, crosswell_problem

STEPS = 50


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
    M, t = crosswell_problem(16, 8, 16)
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
    for size, rounds in (((64, 32, 64), 40), ((256, 128, 200), 3)):
        M, t = crosswell_problem(*size)
        ours = our_solvers(M, t)
        ours |= {
            f"{name}, history=False": partial(job, history=False) for name, job in ours.items()
        }
        best = best_times(ours | {"bare": partial(bare_products, M, t)}, rounds)
        for name in ours:
            work = f"{STEPS} steps of {name}, {M.shape[0]:,} × {M.shape[1]:,}"
            ratio = best[name] / best["bare"]
            rows.append((work, "the bare sparse products", f"{ratio:.2f} times as long"))
    return rows
