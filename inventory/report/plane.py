"""What the PNG maps and the report's map share: their plane and their colour range."""

import geopandas as gpd
import numpy as np
from pyproj import CRS

from network.arrays import Floats
from network.geometry import centre_degrees, transformed

DECADES_SHOWN = 3


def map_crs(lines: gpd.GeoSeries) -> CRS:
    """A plane in true metres with north up at the network's centre."""
    longitude, latitude = centre_degrees(lines)
    return CRS(proj="tmerc", lon_0=longitude, lat_0=latitude, datum="WGS84")


def cell_corners(
    x: Floats, y: Floats, width: float, height: float, source: CRS, target: CRS
) -> Floats:
    """Closed outlines, (cells, 5, 2), of the cells centred on `x` and `y`."""
    around = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) * [width / 2, height / 2]
    corners = np.column_stack([x, y])[:, None] + around
    return transformed(corners.reshape(-1, 2), source, target).reshape(corners.shape)


def colour_range(values: Floats) -> tuple[float, float]:
    """Ends for a logarithmic colour scale that a few extreme values cannot wash out."""
    positive = values[values > 0]
    if not positive.size:
        return 1.0, 10.0
    low, high = np.quantile(positive, [0.05, 0.995])
    return float(np.clip(low, high / 10**DECADES_SHOWN, high / 10)), float(high)
