"""A network of straight links across each cell, on which first arrivals are shortest paths."""

import numpy as np
from scipy import sparse

from .._checks import Array, Vector, require_memory
from .grid import Grid


class Network:
    """Nodes on the cell edges and at the sensors, each linked to all that share a cell with it.

    It depends on the geometry alone, so one network serves every slowness model. A node is held
    as the complex number x + i·depth, which can be sorted, and whose `abs` is a distance.
    """

    def __init__(self, grid: Grid, sensors: Array, subdivisions: int) -> None:
        self.grid = grid
        x_edges, z_edges = grid.x_edges, grid.z_edges
        x, z = _snapped(sensors[:, 0], x_edges), _snapped(sensors[:, 1], z_edges)
        places = np.unique(x + 1j * z)
        x1, z1 = _stations(x_edges, z_edges, places.real, places.imag, subdivisions)
        z2, x2 = _stations(z_edges, x_edges, places.imag, places.real, subdivisions)
        self.nodes = np.unique(np.concatenate([x1 + 1j * z1, x2 + 1j * z2, places]))
        self.sensor_nodes = self.nodes.searchsorted(x + 1j * z)

        a, b, cell = self._links_across_cells()
        c, d = self._links_along_edges()
        self._edge_sides = self.sides(c, d)
        first, second = np.concatenate([a, c]), np.concatenate([b, d])
        # Links along edges look up their slowness in a table that follows that of the cells.
        medium = np.concatenate([cell, grid.size + np.arange(c.size)])
        index, size = np.arange(first.size, dtype=np.int32), self.nodes.size
        ends = np.array(
            [np.concatenate([first, second]), np.concatenate([second, first])], np.int32
        )
        self._pattern = sparse.csr_array((np.tile(index, 2), tuple(ends)), shape=(size, size))
        self._lengths = np.abs(self.nodes[first] - self.nodes[second])[self._pattern.data]
        self._medium = medium[self._pattern.data]

    def link_times(self, slowness: Vector) -> sparse.csr_array:
        """The time along each link. One on the edge between two cells runs in the faster."""
        table = np.concatenate([slowness, slowness[self._edge_sides].min(axis=0)])
        links = self._pattern
        times = self._lengths * table[self._medium]
        return sparse.csr_array((times, links.indices, links.indptr), shape=links.shape)

    def sides(self, a: Vector, b: Vector) -> Array:
        """The cells on the two sides of each link a–b, (2, links): the same, unless on an edge."""
        return self._cells((self.nodes[a] + self.nodes[b]) / 2)[[0, -1]]

    def _cells(self, points: Vector) -> Array:
        """The cells that touch each point, (4, points), with repeats."""
        rows, columns = (
            [edges[1:-1].searchsorted(values, side) for side in ("left", "right")]
            for edges, values in (
                (self.grid.z_edges, points.imag),
                (self.grid.x_edges, points.real),
            )
        )
        return np.array([row * self.grid.shape[1] + column for row in rows for column in columns])

    def _links_across_cells(self) -> tuple[Vector, Vector, Vector]:
        size = self.nodes.size
        cell, node = np.divmod(np.unique(self._cells(self.nodes) * size + np.arange(size)), size)
        later = cell.searchsorted(cell, "right") - np.arange(cell.size) - 1
        _require_room(later.sum())
        a = node.repeat(later)
        b = node[np.arange(1, cell.size + 1).repeat(later) + _counting(later)]
        across = np.ones(a.size, bool)
        for line in self._lines():
            across &= (line[a] != line[b]) | (line[a] < 0)
        return a[across], b[across], cell.repeat(later)[across]

    def _links_along_edges(self) -> tuple[Vector, Vector]:
        pairs = []
        for line in self._lines():
            order = np.argsort(line, kind="stable")
            a, b = order[:-1], order[1:]
            pairs.append(np.array([a, b])[:, (line[a] == line[b]) & (line[a] >= 0)])
        first, second = np.hstack(pairs)
        return first, second

    def _lines(self) -> list[Vector]:
        """Which vertical and which horizontal grid line each node lies on; −1 for none."""
        axes = (self.grid.x_edges, self.nodes.real), (self.grid.z_edges, self.nodes.imag)
        return [np.where(np.isin(v, edges), edges.searchsorted(v), -1) for edges, v in axes]


def _stations(
    edges: Vector, lines: Vector, along: Vector, across: Vector, subdivisions: int
) -> tuple[Vector, Vector]:
    """Nodes on one family of grid `lines`: where each is along its line, and where the line is.

    A path can turn only at a node, so its error depends on the angle between neighbouring nodes
    as seen from the last one. Edges beside thin cells therefore get more nodes, and so does an
    edge that a sensor (at `along`, `across`) stands close to.
    """
    widths, gaps = np.diff(edges), np.diff(lines)
    thinnest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    counts = np.ceil(subdivisions * np.maximum(widths / thinnest[:, None], 1) - 1e-6)
    _require_room(counts.sum())
    pieces = counts.astype(int).ravel()
    line, column = np.divmod(np.arange(pieces.size).repeat(pieces), widths.size)
    even = edges[column] + widths[column] * _counting(pieces) / pieces.repeat(pieces)
    places, levels = [even, np.full(lines.size, edges[-1])], [lines[line], lines]

    column = edges[1:-1].searchsorted(along)
    slopes = np.sinh(np.arange(-4 * subdivisions, 4 * subdivisions + 1) / subdivisions)
    above = lines[1:-1].searchsorted(across)
    for line in (above, above + 1):
        distance = np.abs(across - lines[line])[:, None]
        spacing = (widths[column] / counts[line, column])[:, None]
        fan = along[:, None] + distance * slopes
        finer = distance * np.hypot(1, slopes) < 0.99 * subdivisions * spacing
        inner = (distance > 0) & ((line > 0) & (line < gaps.size))[:, None]
        keep = finer & inner & (fan > edges[0]) & (fan < edges[-1])
        places.append(fan[keep])
        levels.append(lines[line].repeat(keep.sum(axis=1)))
    return _snapped(np.concatenate(places), edges), np.concatenate(levels)


def _snapped(values: Vector, edges: Vector) -> Vector:
    """`values`, with those that miss a grid line only by rounding put on it."""
    nearest = edges[((edges[:-1] + edges[1:]) / 2).searchsorted(values)]
    slack = 1e-10 * np.diff(edges).min() + 4 * np.spacing(np.abs(edges).max())
    return np.where(np.abs(values - nearest) <= slack, nearest, values)


def _counting(counts: Vector) -> Vector:
    """0, 1, …, c − 1 for each count c in turn."""
    return np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)


def _require_room(links: float) -> None:
    require_memory(
        100.0 * links,
        "The network that bent rays are traced on",
        "Use larger or squarer cells, fewer sensors to a cell or fewer subdivisions",
    )
