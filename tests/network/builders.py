"""Small networks for tests."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from network.roads import ROAD_CLASSES, Roads


def straight_roads(lengths_m, crs="EPSG:26916", origin=(500_000.0, 4_000_000.0), **columns):
    """Level urban arterials end to end, running east: link "1" from node "1" to node "2", and on.

    Any column of `Roads.links`, the geometry included, can be given as one value or one per link.
    """
    lengths_m = np.asarray(lengths_m, float)
    x = origin[0] + np.concatenate([[0], np.cumsum(lengths_m)])
    points = np.column_stack([x, np.full(len(x), origin[1])])
    ids = [str(number + 1) for number in range(len(x))]
    defaults = {
        "link": ids[:-1],
        "direction": np.int8(0),
        "from_node": ids[:-1],
        "to_node": ids[1:],
        "length_m": lengths_m,
        "setback_start_m": 0.0,
        "setback_end_m": 0.0,
        "road_class": "arterial",
        "urban": True,
        "signalised_end": False,
        "on_ramp": False,
        "free_speed_mps": 15.0,
        "grade": 0.0,
        "geometry": shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)),
    }
    links = pd.DataFrame(defaults | columns)
    links["road_class"] = pd.Categorical(links["road_class"], ROAD_CLASSES)
    return Roads(gpd.GeoDataFrame(links, crs=crs))
