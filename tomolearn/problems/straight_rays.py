"""The ray-path matrix of straight rays."""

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
    lines = grid.x_edges[1:-1], grid.z_edges[1:-1]
    # A ray along an edge is traced twice at half weight, the second time just off that edge.
    on_edge = (sources == receivers) & np.column_stack(list(map(np.isin, sources.T, lines)))
    copies = 1 + on_edge.any(axis=1)
    last, change = copies.cumsum() - 1, (receivers - sources).repeat(copies, axis=0)
    start = sources.repeat(copies, axis=0)
    start[last] = np.where(on_edge, np.nextafter(sources, -np.inf), sources)
    lengths, cells, counts = _trace(
        start, change, np.hypot(*change.T) / copies.repeat(copies), grid
    )
    rows = np.append(0, counts.cumsum()[last]).astype(cells.dtype)
    M = sparse.csr_array((lengths, cells, rows), shape=(len(survey), grid.size))
    M.sum_duplicates()
    return M


def _trace(
    start: Array, change: Array, length: Vector, grid: Grid
) -> tuple[Vector, Vector, Vector]:
    """Cut each ray at the grid lines: the length and cell of each piece, and the pieces per ray."""
    x_lines, z_lines = lines = grid.x_edges[1:-1], grid.z_edges[1:-1]
    room = len(start) + sum(
        np.abs(line.searchsorted(a + d) - line.searchsorted(a)).sum() + 2 * len(start)
        for line, a, d in zip(lines, start.T, change.T, strict=True)
    )
    what = f"Tracing {len(start)} rays through {grid.size} cells"
    require_memory(12.0 * room, what, "Use larger cells or fewer rays")
    lengths, cells = (
        np.empty(room),
        np.empty(room, np.int32 if max(grid.size, room) < 2**31 else int),
    )
    counts, filled = np.empty(len(start), int), 0
    batch = max(1, _BATCH // (x_lines.size + z_lines.size + 2))
    for i in range(0, len(start), batch):
        rays = slice(i, i + batch)
        (x, z), (dx, dz) = start[rays].T, change[rays].T
        ends = np.broadcast_to([0.0, 1.0], (len(x), 2))
        cuts = np.hstack([ends, crossings(x_lines, x, dx), crossings(z_lines, z, dz)])
        cuts.sort(axis=1)
        fractions = np.diff(cuts, axis=1)
        real = (fractions > _SLIVER) & (length[rays] > 0)[:, None]
        count, fraction = real.sum(axis=1), fractions[real]
        middle = cuts[:, :-1][real] + fraction / 2
        column = x_lines.searchsorted(x.repeat(count) + middle * dx.repeat(count), "right")
        row = z_lines.searchsorted(z.repeat(count) + middle * dz.repeat(count), "right")
        pieces = slice(filled, filled := filled + fraction.size)
        lengths[pieces] = fraction * length[rays].repeat(count)
        cells[pieces], counts[rays] = row * grid.shape[1] + column, count
    return lengths[:filled], cells[:filled], counts


def crossings(lines: Vector, start: Vector, change: Vector) -> Array:
    """The fraction of each ray at which it crosses each line; 0 or 1 where it does not."""
    change = np.where(change == 0, np.inf, change)  # a parallel ray meets no line
    with np.errstate(over="ignore"):
        fractions = (lines - start[:, None]) / change[:, None]
    return fractions.clip(0, 1, out=fractions)
