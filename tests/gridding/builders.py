"""Grids, roads on them, and small files for the gridding tests."""

import datetime as dt

import numpy as np
import shapely

from gridding.cells import Field, Grid
from gridding.ioapi import write_ioapi
from gridding.projection import Projection
from tests.network.builders import straight_roads

CONUS = Projection(2, 33.0, 45.0, -97.0, -97.0, 40.0)
SMALL = Grid("SMALL", CONUS, 0.0, 0.0, 100.0, 100.0, 4, 3)
DATE = dt.date(2023, 7, 1)


def roads_along(*lines, crs=CONUS.target_crs, lengths_m=None, **columns):
    shapes = [shapely.LineString(line) for line in lines]
    lengths_m = shapely.length(shapes) if lengths_m is None else lengths_m
    return straight_roads(lengths_m, crs=crs, geometry=shapes, **columns)


def write_everywhere(path, grid, variables, date=DATE):
    """An I/O API file of {name: (units, values of (steps, rows, columns))}."""
    fields = [
        Field(name, units, name, np.reshape(values, (len(values), -1)))
        for name, (units, values) in variables.items()
    ]
    write_ioapi(path, grid, np.arange(grid.ncols * grid.nrows), fields, date, ["A test"], {})
    return path
