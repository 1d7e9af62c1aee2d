"""Each box's share in each grid cell, by exact length."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gridding.cells import Grid
from gridding.cutting import cut
from gridding.grids import misses_network
from network.arrays import Floats, Ints, offsets, ranges
from network.geometry import Segments, box_segments
from network.roads import Roads

BLOCK = 1 << 15  # segments at a time, so that the temporary arrays stay in the processor's cache


class CellWeights(NamedTuple):
    """A box's row of `matrix` and its `outside` sum to 1."""

    cells: Ints  # row * ncols + column of the cells that roads touch, ascending
    matrix: csr_array  # (boxes, len(cells))
    outside: Floats


def cell_weights(roads: Roads, grid: Grid) -> CellWeights:
    segments = box_segments(roads, grid.projection.target_crs)
    weights = segment_weights(segments, len(roads.boxes.link), grid)
    if not len(weights.cells):
        raise misses_network(grid, roads)
    return weights


def segment_weights(segments: Segments, boxes: int, grid: Grid) -> CellWeights:
    """The weights of segments that are in the grid's CRS and in order of their boxes."""
    blocks = [
        _pieces(Segments(*(column[start : start + BLOCK] for column in segments)), grid)
        for start in range(0, len(segments.box), BLOCK)
    ]
    box, cell, share = map(np.concatenate, zip(*blocks, strict=True))

    missed = cell < 0
    outside = np.bincount(box[missed], share[missed], minlength=boxes).astype(float)
    if missed.any():
        box, cell, share = box[~missed], cell[~missed], share[~missed]
    touched = np.zeros(grid.ncols * grid.nrows, bool)
    touched[cell] = True
    cells = np.flatnonzero(touched)
    column = (np.cumsum(touched, dtype=np.int32) - 1)[cell]
    first = offsets(np.bincount(box, minlength=boxes)).astype(np.int32)
    matrix = csr_array((share, column, first), shape=(boxes, len(cells)))
    matrix.sum_duplicates()
    return CellWeights(cells, matrix, outside)


def _pieces(segments: Segments, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """The box, cell (-1 outside) and share of each piece that the grid's lines leave."""
    with np.errstate(invalid="ignore"):  # a point that cannot be projected is infinite: outside
        column, row = grid.in_cells(segments.x0, segments.y0)
        column_end, row_end = grid.in_cells(segments.x1, segments.y1)
        if grid.in_degrees:  # the short way round the earth
            turn = 360 / grid.xcell
            column_end -= turn * np.round((column_end - column) / turn)
        cell = grid.cell_at(column, row)
        moves = (np.floor(column) != np.floor(column_end)) | (np.floor(row) != np.floor(row_end))
        crossing = np.flatnonzero(moves)
        crossing = crossing[
            np.isfinite(sum(a[crossing] for a in (column, row, column_end, row_end)))
        ]

    column, row, column_end, row_end = (a[crossing] for a in (column, row, column_end, row_end))
    cuts = _crossings(column, column_end, grid.ncols), _crossings(row, row_end, grid.nrows)
    pieces = cut(len(crossing), *map(np.concatenate, zip(*cuts, strict=True)))
    along_x = column[pieces.segment] + pieces.middle * (column_end - column)[pieces.segment]
    along_y = row[pieces.segment] + pieces.middle * (row_end - row)[pieces.segment]
    if grid.in_degrees:
        along_x %= turn

    count = np.ones(len(cell), np.int64)
    count[crossing] = np.bincount(pieces.segment, minlength=len(crossing))
    slots = ranges(offsets(count)[crossing], count[crossing])
    box, cell, share = (np.repeat(a, count) for a in (segments.box, cell, segments.share))
    cell[slots] = grid.cell_at(along_x, along_y)
    share[slots] *= pieces.fraction
    return box, cell, share


def _crossings(start: Floats, end: Floats, cells: int) -> tuple[Ints, Floats]:
    """Which segments cross the whole numbers from 0 to `cells`, and how far along."""
    first = np.clip(np.floor(np.minimum(start, end)) + 1, 0, cells + 1)
    last = np.clip(np.ceil(np.maximum(start, end)) - 1, -1, cells)
    count = np.maximum(last - first + 1, 0).astype(np.int64)
    segment = np.repeat(np.arange(len(start)), count)
    line = ranges(first.astype(np.int64), count)
    return segment, (line - start[segment]) / (end - start)[segment]
