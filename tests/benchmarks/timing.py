"""The problem and the clock that the benchmarks of solvers, rays and resolution share."""

import time

import numpy as np

import tomolearn as tl


def unit_cells(rows, columns):
    return tl.Grid(np.arange(columns + 1.0), np.arange(rows + 1.0))


def crosswell_problem(rows, columns, sensors):
    grid = unit_cells(rows, columns)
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
