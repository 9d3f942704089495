"""Straight and bent rays beside ttcrpy."""

import numpy as np
from ttcrpy.rgrid import Grid2d, Grid2d_d

import tomolearn as tl
from tests.benchmarks.timing import best_times, unit_cells


def straight(rows, columns, sensors):
    grid = unit_cells(rows, columns)
    survey = tl.crosswell(grid, sensors, sensors)

    def ours():
        return tl.straight_rays(survey, grid)

    def theirs():
        return Grid2d_d.data_kernel_straight_rays(
            survey.sources, survey.receivers, grid.x_edges, grid.z_edges
        )

    s = tl.phantom("blobs", grid)
    sloping = survey.sources[:, 1] != survey.receivers[:, 1]  # ttcrpy gives an edge to one side
    their_times = theirs() @ s.reshape(grid.shape).T.ravel()
    np.testing.assert_allclose((ours() @ s)[sloping], their_times[sloping], rtol=1e-6)
    mine, peer = best_times({"ours": ours, "theirs": theirs}, 3).values()
    return f"`straight_rays`, {len(survey):,} rays", "ttcrpy", f"{peer / mine:.1f} times sooner"


def bent():
    """ttcrpy gets the fewest nodes that match our error, judged on a much finer network."""
    grid = unit_cells(64, 32)
    survey, s = tl.crosswell(grid), tl.phantom("blobs", grid)
    sample = np.arange(len(survey)) // 64 % 16 == 5
    few = tl.Survey(survey.sources[sample], survey.receivers[sample])
    fine = tl.bent_rays(few, grid, s, subdivisions=18) @ s

    def ours(rays):
        return tl.bent_rays(rays, grid, s) @ s

    def theirs(rays, nodes):
        network = Grid2d(grid.x_edges, grid.z_edges, method="SPM", nsnx=nodes, nsnz=nodes)
        slowness = s.reshape(grid.shape).T.copy()
        return network.raytrace(rays.sources, rays.receivers, slowness, compute_L=True)[0]

    def error(times):
        return np.abs(times / fine - 1).max()

    ours_error = error(ours(few))
    nodes = next(n for n in range(3, 20) if error(theirs(few, n)) <= 1.1 * ours_error)
    jobs = {"ours": lambda: ours(survey), "theirs": lambda: theirs(survey, nodes)}
    mine, peer = best_times(jobs, 4).values()
    return (
        f"`bent_rays`, 64 × 32 cells, 4,096 rays, worst error {ours_error:.2%}",
        f"ttcrpy's shortest-path method, worst error {error(theirs(few, nodes)):.2%}",
        f"{peer / mine:.2f} times sooner",
    )


def measure() -> list[tuple[str, str, str]]:
    return [straight(64, 32, 64), straight(256, 128, 200), bent()]
