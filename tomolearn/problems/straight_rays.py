"""The ray-path matrix of straight rays."""

from typing import Literal

import numpy as np
from scipy import sparse

from .._checks import Array, Vector, require_memory
from .grid import Grid, sensors_inside
from .survey import Survey

_BATCH = 2**15  # crossings handled at once: few enough to stay in the processor's cache
_SLIVER = 1e-13  # a smaller fraction of a ray is rounding at a corner, not a visit to a cell


def straight_rays(survey: Survey, grid: Grid) -> sparse.csr_array:
    """The sparse matrix `M` whose entry (i, j) is the length of straight ray i inside cell j.

    Each row sums to its ray's length. A ray along the edge between two cells is shared equally
    between them, and a ray along the border belongs to the cells inside.

    >>> straight_rays(Survey([[0, 0.5]], [[3, 0.5]]), Grid([0, 1, 3], [0, 1, 2])).toarray()
    array([[1., 2., 0., 0.]])
    """
    sources, receivers = sensors_inside(survey, grid)
    crossings = sum(
        np.abs(
            np.searchsorted(edges, sources[:, k]) - np.searchsorted(edges, receivers[:, k])
        ).sum()
        for k, edges in enumerate((grid.x_edges, grid.z_edges))
    )
    require_memory(
        24.0 * (crossings + len(survey)),
        f"Tracing {len(survey)} rays through {grid.size} cells",
        "Use larger cells or fewer rays",
    )
    M = _trace(sources, receivers, grid, "right")
    on_edge = (sources == receivers) & np.column_stack(
        [np.isin(sources[:, 0], grid.x_edges[1:-1]), np.isin(sources[:, 1], grid.z_edges[1:-1])]
    )
    if (shared := np.flatnonzero(on_edge.any(axis=1))).size:
        other_side = _trace(sources[shared], receivers[shared], grid, "left")
        halves = sparse.csr_array(
            (np.full(shared.size, 0.5), (shared, np.arange(shared.size))),
            shape=(len(survey), shared.size),
        )
        M = M + halves @ (other_side - M[shared])
    return M


def _trace(
    sources: Array, receivers: Array, grid: Grid, side: Literal["left", "right"]
) -> sparse.csr_array:
    """Cut each ray where it crosses a grid line. `side` says which cell owns an edge."""
    x_lines, z_lines = grid.x_edges[1:-1], grid.z_edges[1:-1]
    batch = max(1, _BATCH // (x_lines.size + z_lines.size + 2))
    lengths, cells, counts = [], [], [np.zeros(1, int)]
    for i in range(0, len(sources), batch):
        x, z = sources[i : i + batch].T
        dx, dz = (receivers[i : i + batch] - sources[i : i + batch]).T
        ends = np.broadcast_to([0.0, 1.0], (len(x), 2))
        cuts = np.sort(np.hstack([ends, _cuts(x_lines, x, dx), _cuts(z_lines, z, dz)]), axis=1)
        fractions, length = np.diff(cuts, axis=1), np.hypot(dx, dz)
        real = (fractions > _SLIVER) & (length > 0)[:, None]
        count, fraction = real.sum(axis=1), fractions[real]
        middle = cuts[:, :-1][real] + fraction / 2
        column = x_lines.searchsorted(x.repeat(count) + middle * dx.repeat(count), side)
        row = z_lines.searchsorted(z.repeat(count) + middle * dz.repeat(count), side)
        lengths.append(fraction * length.repeat(count))
        cells.append(row * grid.shape[1] + column)
        counts.append(count)
    starts = np.concatenate(counts).cumsum()
    index = np.int32 if max(grid.size, starts[-1]) < 2**31 else np.int64
    M = sparse.csr_array(
        (np.concatenate(lengths), np.concatenate(cells, dtype=index), starts.astype(index)),
        shape=(len(sources), grid.size),
    )
    M.sum_duplicates()
    return M


def _cuts(lines: Vector, start: Vector, change: Vector) -> Array:
    """The fraction of each ray at which it crosses each line; 0 or 1 where it does not."""
    with np.errstate(over="ignore"):
        fractions = (lines - start[:, None]) / np.where(change == 0, np.inf, change)[:, None]
    return np.clip(fractions, 0, 1)
