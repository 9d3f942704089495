"""Total least squares by CG beside the SVD and plain CG, and the Radon matrix beside PyLops."""

import time
import timeit

import numpy as np
from pylops.signalprocessing import Radon2D

import tomolearn as tl


def seconds(work, repeat=5):
    return min(timeit.repeat(work, number=1, repeat=repeat, timer=time.process_time))


def ratio(ours, theirs):
    return f"{seconds(ours) / seconds(theirs):.2g} times its time"


def measure() -> list[tuple[str, str, str]]:
    rng = np.random.default_rng(0)
    M = rng.standard_normal((2000, 400))
    t = M @ rng.standard_normal(400) / 20 + 0.1 * rng.standard_normal(2000)
    M += 0.1 * rng.standard_normal(M.shape)
    gap = np.linalg.norm(tl.tls_cg(M, t, 500).model - tl.tls(M, t).model)

    gather, slownesses = tl.synthetic_gather(), np.linspace(0.3, 0.76, 24)
    R, traces = tl.hyperbolic_radon(gather.times, gather.offsets, slownesses), gather.traces.ravel()
    # PyLops wants velocities, in units that it then multiplies by (offset step / time step).
    velocities = (0.008 / 0.03) ** 2 / slownesses
    peer = Radon2D(gather.times, gather.offsets, velocities, kind="hyperbolic", centeredh=False)
    return [
        (
            "`tls_cg` to convergence, dense 2000 × 400",
            "`tls` (LAPACK's QR and SVD)",
            ratio(lambda: tl.tls_cg(M, t, 500), lambda: tl.tls(M, t)) + f", {gap:.0e} apart",
        ),
        (
            "`tls_cg`, 150 steps on lesson 10's Radon problem",
            "`cgls`, 150 steps",
            ratio(lambda: tl.tls_cg(R, traces, 150), lambda: tl.cgls(R, traces, 150)),
        ),
        (
            "Hyperbolic Radon, adjoint then forward, 126 × 32 × 24",
            "PyLops `Radon2D`, NumPy engine",
            ratio(lambda: R @ (R.T @ traces), lambda: peer @ (peer.H @ traces)),
        ),
    ]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
