"""Polygons that emissions are totalled by: counties, tracts, nonattainment areas."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from network.problems import InputError, Problem, bad_input
from network.readers.layers import open_layer


def read_polygons(path: Path, layer: str | None = None) -> gpd.GeoDataFrame:
    """The named layer of a GIS file, or its only polygon layer."""
    if not path.exists():
        raise bad_input("there is no such file", "give a GIS file of polygons", path)
    found = open_layer(path, layer, "Polygon")
    if found.attributes is None or found.geometries is None:
        remedy = "give a GeoPackage, Shapefile, GeoJSON or GeoParquet file of polygons"
        raise bad_input("this is not a GIS layer with shapes", remedy, path)
    if found.crs is None or not (found.crs.is_geographic or found.crs.is_projected):
        remedy = "assign its CRS in a GIS; a Shapefile needs its .prj beside it"
        raise bad_input("the polygons have no CRS", remedy, path)
    shapes = shapely.force_2d(found.geometries)
    if len(wrong := np.flatnonzero(shapely.get_dimensions(shapes) != 2)):
        examples = tuple((None, f"feature {row + 1}") for row in wrong[:5])
        remedy = "remove points, lines and features with no shape"
        raise InputError(Problem("a feature is not a polygon", remedy, path, examples, len(wrong)))
    if found.crs.is_geographic and np.abs(shapely.total_bounds(shapes)).max() > 360:
        rule = "the CRS is in degrees but the coordinates are not"
        raise bad_input(rule, "assign the right CRS in a GIS", path, value=found.crs.name)
    attributes = found.attributes.to_pandas().drop(columns="", errors="ignore")
    return gpd.GeoDataFrame(attributes, geometry=shapes, crs=found.crs)
