"""Each box's share in each grid cell, by exact length.

Links are cut at the grid's lines, and the stretches are then dealt out to boxes. That way only the
links' own points are projected, and no box ever needs coordinates.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gridding.cells import Grid
from gridding.cutting import cut
from gridding.grids import misses_network
from network.arrays import Bools, Floats, Ints, offsets, ranges
from network.geometry import link_lines, transformed
from network.polylines import Polylines
from network.roads import BOX_LENGTH_M, Roads


class CellWeights(NamedTuple):
    """A box's row of `matrix` and its `outside` sum to 1."""

    cells: Ints  # row * ncols + column of the cells that roads touch, ascending
    matrix: csr_array  # (boxes, len(cells))
    outside: Floats


class _Stretches(NamedTuple):
    """Parts of links that each lie in one cell (-1 outside), in order along the links."""

    link: Ints
    start: Floats  # as a fraction of the link
    end: Floats
    cell: Ints

    def take(self, chosen: Bools) -> "_Stretches":
        return _Stretches(
            self.link[chosen], self.start[chosen], self.end[chosen], self.cell[chosen]
        )


def cell_weights(roads: Roads, grid: Grid) -> CellWeights:
    stretches = _stretches(roads, grid)
    inside = stretches.take(stretches.cell >= 0)
    if not len(inside.cell):
        raise misses_network(grid, roads)
    touched = np.zeros(grid.ncols * grid.nrows, bool)
    touched[inside.cell] = True
    cells = np.flatnonzero(touched)
    column = (np.cumsum(touched, dtype=np.int32) - 1)[inside.cell]

    boxes = len(roads.boxes.link)
    count, box, share = _deal_to_boxes(roads, inside)
    first = offsets(np.bincount(box, minlength=boxes)).astype(np.int32)
    matrix = csr_array((share, np.repeat(column, count), first), shape=(boxes, len(cells)))
    matrix.sum_duplicates()

    _, box, share = _deal_to_boxes(roads, stretches.take(stretches.cell < 0))
    return CellWeights(cells, matrix, np.bincount(box, share, boxes).astype(float, copy=False))


def _stretches(roads: Roads, grid: Grid) -> _Stretches:
    lines = link_lines(roads)
    points = transformed(lines.points, roads.links.crs, grid.projection.target_crs)
    placed = np.isfinite(points[:, 0] + points[:, 1])  # the far side of the earth may not be
    if not placed.all():
        points = np.where(placed[:, None], points, 0)
    columns, rows = grid.in_cells(points[:, 0], points[:, 1])

    point = np.flatnonzero(lines.line[1:] == lines.line[:-1])  # at the start of each segment
    column, row = columns[point], rows[point]
    real = placed[point] & placed[point + 1]
    east, north = (columns[point + 1] - column) * real, (rows[point + 1] - row) * real
    turn = 360 / grid.xcell
    if grid.in_degrees:  # the short way round the earth
        east -= turn * np.round(east / turn)

    across, at_x = _crossings(column, east, grid.ncols)
    upward, at_y = _crossings(row, north, grid.nrows)
    pieces = cut(len(point), np.concatenate([across, upward]), np.concatenate([at_x, at_y]))
    of, middle = pieces.segment, pieces.middle
    column, row = column[of] + middle * east[of], row[of] + middle * north[of]
    cell = np.where(real[of], grid.cell_at(column % turn if grid.in_degrees else column, row), -1)

    fraction = _fractions(lines)
    before, after = fraction[point[of]], fraction[point[of] + 1]
    start, end = ((1 - at) * before + at * after for at in (pieces.start, pieces.end))
    return _Stretches(lines.line[point[of]], start, end, cell).take(end > start)


def _fractions(lines: Polylines) -> Floats:
    """How far along its line each point is. A line of no length still runs from 0 to 1."""
    last = lines.first[1:] - 1
    distance = lines.along - lines.along[lines.first[:-1]][lines.line]
    fraction = distance / np.maximum(distance[last], 1e-300)[lines.line]
    fraction[last] = 1
    return fraction


def _crossings(start: Floats, step: Floats, cells: int) -> tuple[Ints, Floats]:
    """Which segments cross the whole numbers from 0 to `cells`, and how far along."""
    first = np.clip(np.floor(start + np.minimum(step, 0)) + 1, 0, cells + 1)
    last = np.clip(np.ceil(start + np.maximum(step, 0)) - 1, -1, cells)
    crossing = np.flatnonzero(last >= first)
    count = (last[crossing] - first[crossing] + 1).astype(np.int64)
    segment = np.repeat(crossing, count)
    line = ranges(first[crossing].astype(np.int64), count)
    return segment, (line - start[segment]) / step[segment]


def _deal_to_boxes(roads: Roads, stretches: _Stretches) -> tuple[Ints, Ints, Floats]:
    """How many boxes each stretch reaches, then those boxes and its share of each."""
    first = roads.boxes.first
    last = (np.diff(first) - 1)[stretches.link]
    length = np.maximum(roads.links["length_m"].to_numpy() / BOX_LENGTH_M, 1)[stretches.link]
    # Counted in boxes from the start of the link, the short last box being a whole one.
    start, end = (
        np.minimum(at, last) + np.maximum(at - last, 0) / (length - last)
        for at in (stretches.start * length, stretches.end * length)
    )
    low = np.minimum(np.floor(start), last)
    high = np.maximum(np.ceil(end) - 1, low)
    count = (high - low).astype(np.int64) + 1
    slots = offsets(count)
    share = np.ones(slots[-1])
    share[slots[1:] - 1] = end - high
    share[slots[:-1]] -= start - low
    return count, ranges(first[stretches.link] + low.astype(np.int64), count), share
