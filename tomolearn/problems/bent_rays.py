"""First arrivals: the quickest path from each source to its receiver (Moser, 1991)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._checks import Array, Vector, whole_number
from .grid import Grid, cell_values, sensors_inside
from .network import Network
from .straight_rays import straight_rays
from .survey import Survey

SUBDIVISIONS = 6
_BATCH = 2**22  # entries in the table of times from sources to nodes that are held at once
_TIE = 1e-12  # times or slownesses closer than this fraction differ only by rounding


def bent_rays(
    survey: Survey, grid: Grid, slowness: ArrayLike, *, subdivisions: int = SUBDIVISIONS
) -> sparse.csr_array:
    """The sparse matrix `M` whose entry (i, j) is the length of first arrival i inside cell j.

    `M @ slowness` gives the traveltimes. Each ray is the quickest path through a network of nodes
    on the cell edges, or the straight line if that is no slower. Every such path could really be
    travelled, so the times are never too early. A ray along an edge belongs to the faster cell.

    Parameters
    ----------
    survey, grid
        Sensors may stand anywhere in the grid or on its border.
    slowness
        A positive value for each cell, flat or in `grid.shape`.
    subdivisions
        Into how many parts nodes divide the edge of a square cell. Times are late by up to about
        1 / (8 subdivisions²), under 0.5% by default; the work grows as its square.

    Examples
    --------
    A head wave leaves the slow top row for the fast one below, and takes 4 + √3 in place of 8:

    >>> grid = Grid([0, 4], [0, 1, 2])
    >>> M = bent_rays(Survey([[0, 0.5]], [[4, 0.5]]), grid, [2, 1])
    >>> (M @ [2, 1]).round(1)
    array([5.7])
    """
    return Tracer(survey, grid, subdivisions).matrix(slowness)


def ray_paths(
    survey: Survey, grid: Grid, slowness: ArrayLike, *, subdivisions: int = SUBDIVISIONS
) -> list[Array]:
    """The rays of `bent_rays`, for drawing: for each, (points, 2) x and depth from its source on.

    >>> ray_paths(Survey([[0, 0]], [[2, 1]]), Grid([0, 1, 2], [0, 1]), [1, 1])
    [array([[0., 0.],
           [2., 1.]])]
    """
    return Tracer(survey, grid, subdivisions).paths(slowness)


class Tracer:
    """Traces one survey through any number of slowness models, on a network that it builds once."""

    def __init__(self, survey: Survey, grid: Grid, subdivisions: int = SUBDIVISIONS) -> None:
        sensors = np.vstack(sensors_inside(survey, grid))
        self.grid, self.straight = grid, straight_rays(survey, grid)
        self.network = Network(grid, sensors, whole_number("subdivisions", subdivisions, least=1))
        self.sources, self.receivers = np.split(self.network.sensor_nodes, 2)

    def matrix(self, slowness: ArrayLike) -> sparse.csr_array:
        """The ray-path matrix in this slowness."""
        s = positive_slowness("slowness", slowness, self.grid)
        bent, ray, a, b = self._links(s)
        sides = self.network.sides(a, b)
        faster = s[sides] <= (1 + _TIE) * s[sides].min(axis=0)
        lengths = np.abs(self.network.nodes[a] - self.network.nodes[b]) / faster.sum(axis=0)
        side, link = np.nonzero(faster)
        entries = lengths[link], (ray[link].astype(np.int32), sides[side, link].astype(np.int32))
        M = sparse.csr_array(entries, shape=self.straight.shape)
        return M + sparse.diags_array(1.0 - bent).tocsr() @ self.straight

    def paths(self, slowness: ArrayLike) -> list[Array]:
        """The points of each ray in this slowness."""
        bent, ray, _, b = self._links(positive_slowness("slowness", slowness, self.grid))
        # Each path is its source, then the far end of each link: or its receiver, if straight.
        rays = np.concatenate([np.arange(bent.size), ray, np.flatnonzero(~bent)])
        nodes = np.concatenate([self.sources, b, self.receivers[~bent]])
        points = self.network.nodes[nodes[np.argsort(rays, kind="stable")]]
        return np.split(
            np.column_stack([points.real, points.imag]), np.bincount(rays).cumsum()[:-1]
        )

    def _links(self, s: Vector) -> tuple[Vector, Vector, Vector, Vector]:
        """Which rays bend, and their links in order from the source: ray, near node, far node."""
        from scipy.sparse.csgraph import dijkstra

        # A ray is the same in both directions, so search from the end that has fewer sensors.
        backward = np.unique(self.receivers).size < np.unique(self.sources).size
        roots, tips = (self.receivers, self.sources) if backward else (self.sources, self.receivers)
        roots, root_of = np.unique(roots, return_inverse=True)
        graph, straight_times = self.network.link_times(s), self.straight @ s
        bent, found = np.zeros(tips.size, bool), [np.zeros((3, 0), int)]
        batch = max(1, _BATCH // graph.shape[0])
        for i in range(0, roots.size, batch):
            times, previous = dijkstra(
                graph, indices=roots[i : i + batch], return_predecessors=True
            )
            ray = np.flatnonzero((root_of >= i) & (root_of < i + batch))
            ray = ray[times[root_of[ray] - i, tips[ray]] < (1 - _TIE) * straight_times[ray]]
            bent[ray], node = True, tips[ray]
            while ray.size:  # walk all the rays back to their roots together
                before = previous[root_of[ray] - i, node]
                found.append(np.array([ray, node, before])[:, before >= 0])
                ray, _, node = found[-1]
        ray, node, before = np.hstack(found)
        if backward:
            return bent, ray, node, before
        return bent, ray[::-1], before[::-1], node[::-1]


def positive_slowness(name: str, values: ArrayLike, grid: Grid) -> Vector:
    """A slowness model that rays can be traced through, as a flat vector."""
    s = cell_values(name, values, grid)
    if (s <= 0).any():
        row, column = divmod(int(np.argmax(s <= 0)), grid.shape[1])
        raise ValueError(
            f"{name} is {s.reshape(grid.shape)[row, column]:g} in row {row}, column {column}, but "
            f"must be positive everywhere (cells that are not: {np.count_nonzero(s <= 0)}). Pass "
            "the whole slowness, not a perturbation; if it comes from an inversion, damp that more."
        )
    return s
